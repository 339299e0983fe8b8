# The driver's and the utility's tests under the newer GDALs of other Debian suites.

.PHONY: test-trixie test-sid

test-trixie: ## build and run the GDAL tests in a Debian trixie root (needs root or sudo)
test-sid: ## the same in Debian unstable, which has the newest GDAL

test-trixie test-sid: test-%:
	tests/distros/in-root.sh $* make setup test-gdal PYTEST_FLAGS='$(PYTEST_FLAGS)'
