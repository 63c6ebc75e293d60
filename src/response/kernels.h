/* G1 and G2 from the states X(s) = (sE - A)^-1 B. These are held as in a complex shifted solve: input j has
   Re in column 2j and Im in column 2j + 1. Both functions are collective. */
#ifndef LQO_RESPONSE_KERNELS_H
#define LQO_RESPONSE_KERNELS_H

#include "dynamics/dynamics.h"

/* G1(s1), G2(s1, s2) and G2(conj(s1), s2). */
enum { KERNEL_G1, KERNEL_G2, KERNEL_G2_CONJUGATE, KERNELS };

/* The values at a list of points, laid out as in <lqo/response.h>. A kernel that is not wanted is NULL. */
typedef struct {
  PetscComplex *of[KERNELS];
} Kernels;

/* How many values a kernel has for one output at one point. */
static inline size_t KernelSize(const Dynamics *G, int kernel)
{
  return (size_t)G->inputs * (size_t)(kernel == KERNEL_G1 ? 1 : G->inputs);
}

/* Where they begin. */
static inline size_t KernelPlace(const Dynamics *G, int kernel, PetscInt point, int output)
{
  return ((size_t)point * (size_t)G->outputs + (size_t)output) * KernelSize(G, kernel);
}

/* X(s[i]) in columns 2mi to 2m(i + 1) of the tall X. */
PetscErrorCode KernelsSolve(const Dynamics *G, int count, const PetscComplex s[], Dense *X);

/* Stores the values at the listed points, from X(s1) and X(s2) laid out like that. Unless it is NULL,
   `images` gets in row k the length of this rank's rows of M_k X(s2), for each point and input. */
PetscErrorCode KernelsStore(const Dynamics *G, const PetscInt points[], Dense X1, Dense X2, Kernels values,
                            Dense *images);

#endif
