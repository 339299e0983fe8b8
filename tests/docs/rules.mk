.PHONY: test-docs
test-docs: | $(SETUP) ## check that the links of the docs resolve
	$(call brief,TEST,tests/docs) $(PYTEST) tests/docs
