/* A sparse matrix K(s) = K_0 + s K_1 [+ s^2 K_2], with all its terms on one pattern. */
#ifndef LQO_SHIFT_POLYNOMIAL_H
#define LQO_SHIFT_POLYNOMIAL_H

#include "shift/pencil.h"

/* This rank's rows, compressed. Each has its diagonal entry, and ascending global column numbers. */
typedef struct {
  MPI_Comm comm;
  PetscInt n, first;
  int rows, degree;
  bool symmetric;
  PetscInt *start, *column;
  double *term[MAX_TERMS];
} Polynomial;

/* Not collective. */
PetscErrorCode PolynomialFromPencil(const Pencil *pencil, Polynomial *K);

/* Allocates the arrays of a K whose sizes are set, with zeros for up to `entries` entries. */
PetscErrorCode PolynomialAllocate(Polynomial *K, size_t entries);
PetscErrorCode PolynomialFree(Polynomial *K);

static inline PetscInt PolynomialEntries(const Polynomial *K)
{
  return K->start[K->rows];
}

/* Entry k of K(shift). An infinite shift gives the leading term. */
static inline double complex PolynomialEntry(const Polynomial *K, double complex shift, PetscInt k)
{
  double re = K->term[K->degree][k], im = 0;

  if (ShiftIsInfinite(shift)) return re;
  for (int d = K->degree - 1; d >= 0; d--) {
    const double next = re * creal(shift) - im * cimag(shift) + K->term[d][k];
    im = re * cimag(shift) + im * creal(shift);
    re = next;
  }
  return CMPLX(re, im);
}

/* Within a factor of sqrt(2) of |z|, and much cheaper. */
static inline double Magnitude(double complex z)
{
  return fabs(creal(z)) + fabs(cimag(z));
}

/* The sum of the sizes of the terms of entry k, which is what its rounding goes by. */
static inline double PolynomialSize(const Polynomial *K, double complex shift, PetscInt k)
{
  double size = fabs(K->term[K->degree][k]);

  for (int d = K->degree - 1; d >= 0 && !ShiftIsInfinite(shift); d--)
    size = size * Magnitude(shift) + fabs(K->term[d][k]);
  return size;
}

/* The unit number that turns the first and last term of K(shift) equally far from the real axis, to opposite
   sides. If the terms are definite, so is then the real part, and a solver that does not pivot is safe. */
static inline double complex PolynomialPhase(const Polynomial *K, double complex shift)
{
  return ShiftWidth(shift) == 1 ? 1 : cexp(-I * carg(shift) * K->degree / 2);
}

/* An AIJ matrix with K(shift). For a complex shift it is the real form of K(shift) times its phase, in which
   each entry x + iy becomes the block [x -y; y x]. Collective. */
PetscErrorCode PolynomialAssemble(const Polynomial *K, double complex shift, Mat *matrix);

/* The number of unknowns of a node, if the pattern shows one: each row of a node then reaches the same nodes.
   Else 1. Collective. */
PetscErrorCode PolynomialNodeSize(const Polynomial *K, int *size);

#endif
