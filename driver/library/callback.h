/* Calling a user's callback, which may fail without saying why. */
#ifndef CHT_DRIVER_LIBRARY_CALLBACK_H
#define CHT_DRIVER_LIBRARY_CALLBACK_H

#include "driver/base/error.h"

/* Passes on the status of a callback that was given `cause`, which started as zeros. */
static inline cht_status cht_callback_result(cht_status status, const cht_error *cause,
                                             cht_error *error)
{
    if (status == CHT_OK)
        return CHT_OK;
    return CHT_FAIL(error, status, "%.*s", (int)sizeof cause->message - 1,
                    cause->message[0] ? cause->message : "a callback failed, and gave no cause");
}

#endif
