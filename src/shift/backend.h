/* What inverts sigma E - A within one rank group. A back end extends Backend and Factor by making them the
   first members of its own structures. Its operations are collective over the group. */
#ifndef LQO_SHIFT_BACKEND_H
#define LQO_SHIFT_BACKEND_H

#include "shift/memory.h"
#include "shift/polynomial.h"
#include "shift/settings.h"

/* A factorization or a preconditioner. */
typedef struct {
  double complex shift;
  bool singular;  /* a pivot was zero, and the factor can only be released */
  bool definite;  /* MUMPS has found only positive pivots */
  bool uneven;    /* the rows or columns of its matrix differ much in size */
  bool proven[2]; /* a solve on each side has needed no refinement */
  bool probed;    /* it has been tested for a matrix that is singular but for rounding */
} Factor;

/* Estimates for a real shift, summed over the ranks of the group. */
typedef struct {
  double factor_flops, solve_flops;
  double factor_bytes; /* what one kept factor holds */
} Estimate;

typedef struct Backend Backend;

typedef struct {
  /* Sets `*factor` as soon as there is something to release, and so perhaps before an error. */
  PetscErrorCode (*factor)(Backend *backend, double complex shift, Factor **factor);
  /* Overwrites X by K^-1 X, or by an approximation. */
  PetscErrorCode (*apply)(Backend *backend, Factor *factor, Shifted K, Dense X);
  PetscErrorCode (*release)(Backend *backend, Factor *factor);
  PetscErrorCode (*destroy)(Backend *backend);
} BackendOps;

typedef enum {
  BACKEND_LIGHT,    /* backward stable, and so cheap that a KSP or a residual would double the cost */
  BACKEND_DIRECT,   /* exact but for the growth that its pivoting allows */
  BACKEND_CALLBACK, /* as exact as the user made it */
  BACKEND_ITERATIVE /* a preconditioner, which also serves the shifts near its own */
} BackendKind;

struct Backend {
  const BackendOps *ops;
  BackendKind kind;
  char name[160];
  Estimate estimate;
  int *order;      /* optional: the place of each state among the pivots, for a K on one rank */
  PetscInt setups; /* numeric factorizations or preconditioner set-ups so far */
};

static inline bool IsExact(const Backend *backend)
{
  return backend->kind == BACKEND_LIGHT || backend->kind == BACKEND_DIRECT;
}

static inline PetscErrorCode BackendDestroy(Backend **backend)
{
  Backend *destroyed = *backend;

  *backend = NULL;
  return destroyed ? destroyed->ops->destroy(destroyed) : PETSC_SUCCESS;
}

/* Each of these borrows its arguments, and sets `*backend` as soon as there is something to destroy. */

typedef PetscErrorCode BackendCreateFn(const Polynomial *K, const Settings *settings, Backend **backend);

/* The one of those below that suits K and the settings. `alone` says that every group has one rank. */
PetscErrorCode BackendChoose(const Pencil *pencil, const Polynomial *K, const Settings *settings, bool alone,
                             Backend **backend);

/* For a K on one rank: the back end that `create` makes for its second-order form. Leaves `*backend` NULL
   if there is no such form. */
PetscErrorCode CondensedBackendCreate(const Polynomial *K, const Settings *settings, BackendCreateFn *create,
                                      Backend **backend);

/* LAPACK, for a K on one rank. Leaves `*backend` NULL unless K is small, dense, or has a narrow band. */
PetscErrorCode BandBackendCreate(const Polynomial *K, Backend **backend);

/* Only with LQO_HAVE_MUMPS. */
PetscErrorCode MumpsBackendCreate(const Polynomial *K, const Settings *settings, Backend **backend);

/* Replaces a back end that tells its `order` by one that takes the shifts which need no pivoting. */
PetscErrorCode FrontalBackendWrap(const Polynomial *K, const Settings *settings, Backend **backend);

/* PCLU with the package of the settings, on the real form of K. */
PetscErrorCode PackageBackendCreate(const Polynomial *K, const Settings *settings, Backend **backend);

/* Any other PC, on a real matrix of the size of K = sigma E - A. */
PetscErrorCode PreconditionerBackendCreate(const Pencil *pencil, const Polynomial *K,
                                           const Settings *settings, Backend **backend);

/* The model's own `solve`. */
PetscErrorCode CallbackBackendCreate(const Pencil *pencil, Backend **backend);

/* Whether the preconditioner that was set up for `kept` is good for `shift` too. */
bool PreconditionerServes(double complex kept, double complex shift);

#endif
