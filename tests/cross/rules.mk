# What is shipped for other systems, run under Wine and qemu beside this machine's build.

COMMANDS := $(BUILD)/tests/commands

$(COMMANDS): $(call objects,tests/cross/commands.c) $(CORE)
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CC) $(ALL_LDFLAGS) -o $@ $^ $(CORE_LIBS)

.PHONY: test-windows test-arm-wheel

test-windows: all $(COMMANDS) $(QGIS_LIBRARIES)/windows-x86_64 ## run what is built for Windows, under Wine
	@$(NEED) wine64
	$(call brief,TEST,tests/cross) $(PYTEST) tests/cross -k 'not aarch64'

test-arm-wheel: all $(COMMANDS) $(QGIS_LIBRARIES)/linux-aarch64 ## the same for Arm, under qemu
	@$(NEED) qemu-user
	$(call brief,TEST,tests/cross) $(PYTEST) tests/cross -k aarch64
