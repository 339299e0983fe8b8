# Building for other systems, with Debian's cross compilers. `$(MAKE) $(FOR_windows) GOAL` makes a
# goal for Windows. Each system's objects are in $(BUILD)/wheel/SYSTEM, and are compiled only once.

CROSS_SYSTEMS := windows aarch64
cross_tools = CC=$1-gcc AR=$1-ar NM=$1-nm
FOR_windows := $(call cross_tools,x86_64-w64-mingw32)
FOR_aarch64 := $(call cross_tools,aarch64-linux-gnu)
COMPILER_windows := gcc-mingw-w64-x86-64-posix
COMPILER_aarch64 := $(if $(findstring aarch64,$(MACHINE)),gcc,gcc-aarch64-linux-gnu)

.PHONY: wheel-windows wheel-aarch64

wheel-windows: ## build libcht.dll, and the wheel for 64-bit Windows in build/dist/windows/
wheel-aarch64: ## build the wheel for 64-bit Arm Linux in build/dist/aarch64/

$(CROSS_SYSTEMS:%=wheel-%): wheel-%:
	@$(NEED) $(COMPILER_$*)
	$(QUIET)$(MAKE) $(FOR_$*) WHEEL_FOLDER=$(BUILD)/dist/$* wheel
