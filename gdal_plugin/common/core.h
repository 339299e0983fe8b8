/* The core's internal headers, with C linkage for the driver's C++ classes. */
#ifndef CHT_PLUGIN_COMMON_CORE_H
#define CHT_PLUGIN_COMMON_CORE_H

#include <cpl_port.h>

CPL_C_START
#include "driver/base/error.h"
#include "driver/container/bytes.h"
#include "driver/metadata/domain_names.h"
#include "driver/metadata/properties.h"
#include "driver/reader/read_ahead.h"
#include "driver/reader/verify.h"
#include "driver/writer/writer.h"
CPL_C_END

#endif
