.PHONY: test-large

test-large: all ## write, read, search and update a file past 4 GiB; needs 10 GB of disk
	$(call brief,TEST,tests/large) $(PYTEST) --basetemp=$(BUILD)/large tests/large
