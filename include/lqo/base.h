/* What every public header of lqo needs. */
#ifndef LQO_BASE_H
#define LQO_BASE_H

#include <petscksp.h>

#ifdef __cplusplus
#define LQO_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define LQO_EXTERN extern __attribute__((visibility("default")))
#endif

#endif
