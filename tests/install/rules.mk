.PHONY: test-install
test-install: all deb ## install from the package and from a clone, in a throwaway view of the system
	@$(NEED) git man-db
	$(call brief,TEST,tests/install) $(if $(filter 0,$(shell id -u)),,sudo) \
		env -u MAKEFLAGS -u MAKELEVEL $(PYTEST) tests/install
