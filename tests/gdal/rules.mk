# Tells conftest.py which build is under test.
export CHT_BUILD = $(abspath $(BUILD))
