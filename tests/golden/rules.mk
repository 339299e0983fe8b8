.PHONY: golden-files

golden-files: all ## add the golden files of new cases
	cd tests && $(USE_BUILD) $(PYTHON) -m golden.generate
