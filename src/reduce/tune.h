#pragma once
#include <stdlib.h>
#include <time.h>
#define TUNE(name, value) (getenv(#name) ? atof(getenv(#name)) : (double)(value))
#define TRACE(...)                                                                   \
  do {                                                                               \
    if (getenv("TRACE") && CommIsRoot(MPI_COMM_WORLD)) fprintf(stderr, __VA_ARGS__); \
  } while (0)
