/* LQOReducer: finds a reduced model of an LQOSystem. */
#ifndef LQO_REDUCER_H
#define LQO_REDUCER_H

#include <lqo/analyzer.h>

typedef struct _p_LQOReducer *LQOReducer;

#endif
