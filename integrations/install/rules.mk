# The C library, `make install` and `make deb`.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
# Where GDAL looks, unless the prefix is neither the default nor GDAL's own.
PLUGINDIR ?= $(if $(filter /usr/local $(shell gdal-config --prefix),$(PREFIX:/=)),$\
	$(GDAL_PLUGINDIR),$(LIBDIR)/gdalplugins)
GDAL_PLUGINDIR = $(shell integrations/install/gdal-plugin-folder)

VERSION := $(shell sed -n 's/.*define CHT_VERSION "\(.*\)"/\1/p' driver/cht.h)
SONAME := libcht.so.$(firstword $(subst ., ,$(VERSION)))
LIBRARY := $(BUILD)/lib/libcht.$(if $(WINDOWS),dll,so.$(VERSION))
PUBLIC_HEADERS := $(patsubst %,$(BUILD)/include/cht/%.h,cht cht_metadata cht_write cht_match)
DASK_COMMAND := $(BUILD)/bin/gdal_match_dask

all: $(LIBRARY) $(PUBLIC_HEADERS) $(DASK_COMMAND)

$(LIBRARY): $(call objects,$(CORE_SOURCES))
	@mkdir -p $(@D)
	$(call brief,LINK,$@) $(CC) -shared $(ALL_LDFLAGS) \
		$(call export_only,integrations/install/library.map) \
		$(if $(MACOS)$(WINDOWS),,-Xlinker -soname=$(SONAME)) -o $@ $^ $(CORE_LIBS)

# Installed, the headers lie side by side.
$(BUILD)/include/cht/cht.h: driver/cht.h
$(BUILD)/include/cht/cht_metadata.h: driver/cht_metadata.h
$(BUILD)/include/cht/cht_write.h: driver/cht_write.h
$(BUILD)/include/cht/cht_match.h: matcher/cht_match.h
$(PUBLIC_HEADERS):
	@mkdir -p $(@D)
	$(call brief,COPY,$@) sed 's|"driver/cht|"cht|' $< >$@

# The examples include them as installed.
EXAMPLES := $(wildcard docs/examples/*.c)
$(call objects,$(EXAMPLES)) $(EXAMPLES:%=tidy/%): EXTRA_FLAGS = -I$(BUILD)/include
$(call objects,$(EXAMPLES)) $(EXAMPLES:%=tidy/%): | $(PUBLIC_HEADERS)

installed_plugin = $(PLUGINDIR)/$(notdir $(1:.so=$(if $(MACOS),.dylib,.so)))
# Calls $1 with the mode, the source and the destination of each installed file.
define each_installed_file
$(call $1,644,$(PLUGIN),$(call installed_plugin,$(PLUGIN)))
$(call $1,644,$(VSICHT),$(call installed_plugin,$(VSICHT)))
$(call $1,755,$(UTILITY),$(BINDIR)/gdal_match)
$(call $1,755,$(DASK_COMMAND),$(BINDIR)/gdal_match_dask)
$(call $1,644,gdal_plugin/utility/gdal_match.1,$(DATADIR)/man/man1/gdal_match.1)
$(call $1,644,gdal_plugin/utility/gdal_match.bash,$(DATADIR)/bash-completion/completions/gdal_match)
$(call $1,644,integrations/dask/gdal_match_dask.1,$(DATADIR)/man/man1/gdal_match_dask.1)
$(call $1,644,$(LIBRARY),$(LIBDIR)/$(notdir $(LIBRARY)))
$(call $1,644,$(BUILD)/include/cht/cht.h,$(INCLUDEDIR)/cht/cht.h)
$(call $1,644,$(BUILD)/include/cht/cht_metadata.h,$(INCLUDEDIR)/cht/cht_metadata.h)
$(call $1,644,$(BUILD)/include/cht/cht_write.h,$(INCLUDEDIR)/cht/cht_write.h)
$(call $1,644,$(BUILD)/include/cht/cht_match.h,$(INCLUDEDIR)/cht/cht_match.h)
$(call $1,644,integrations/install/cht.pc.in,$(LIBDIR)/pkgconfig/cht.pc)
endef
# Not `install -d`, which would change the mode of a folder that exists.
install_file = umask 022 && mkdir -p "$$(dirname "$(DESTDIR)$3")" && install -m $1 $2 "$(DESTDIR)$3"
remove_file = rm -f "$(DESTDIR)$3"
REFRESH_LOADER = [ -n "$(DESTDIR)$(MACOS)" ] || [ "$$(id -u)" -ne 0 ] || /sbin/ldconfig

.PHONY: install uninstall deb

install: all ## install under PREFIX (/usr/local) and DESTDIR
	@$(call each_installed_file,install_file)
	@sed -e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		-e '/dir=/s/ /\\ /g' integrations/install/cht.pc.in >"$(DESTDIR)$(LIBDIR)/pkgconfig/cht.pc"
	@ln -sf $(notdir $(LIBRARY)) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	@ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libcht.so"
	@$(REFRESH_LOADER)
	@echo "Installed CHT under $(DESTDIR)$(PREFIX), and the plugin in $(DESTDIR)$(PLUGINDIR)."
	@[ "$(PLUGINDIR)" = "$(GDAL_PLUGINDIR)" ] || printf '%s\n' "For GDAL to find the plugin, set:" \
		'export GDAL_DRIVER_PATH="$(PLUGINDIR):$(GDAL_PLUGINDIR)"'

uninstall: ## remove what `make install` installed
	@$(call each_installed_file,remove_file)
	@rm -f "$(DESTDIR)$(LIBDIR)/$(SONAME)" "$(DESTDIR)$(LIBDIR)/libcht.so"
	@rmdir "$(DESTDIR)$(INCLUDEDIR)/cht" 2>/dev/null || true
	@$(REFRESH_LOADER)

# Built from a copy, because Debian's tools clean the tree and write beside it.
deb: | $(SETUP) ## build a Debian package in build/deb/
	@$(NEED) build-essential debhelper fakeroot
	rm -rf $(BUILD)/deb && mkdir -p $(BUILD)/deb/source
	cp -R .ci Makefile README.md docs driver gdal_plugin integrations matcher sample_data tests \
		integrations/install/debian $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u BUILD \
		DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" \
		dpkg-buildpackage --build=binary --no-sign
	rm -rf $(BUILD)/deb/source
	@ls $(BUILD)/deb/*.deb
