/* The rectangle helpers are in driver/base. */
#include "driver/base/rect.h"
