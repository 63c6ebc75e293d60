/* Errors that every rank learns of, and scoped locals: <lqo/support.h>, under the library's short names. */
#ifndef LQO_CORE_ERROR_H
#define LQO_CORE_ERROR_H

#include "core/comm.h"
#include "core/compat.h"

typedef LQOFailure Failure;
#define FailureCatchBegin LQOFailureCatchBegin
#define FailureCatchEnd LQOFailureCatchEnd
#define FailureRaise LQOFailureRaise
#define FailureRethrow LQOFailureRethrow

#endif
