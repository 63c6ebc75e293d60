/* The built-in models, and the outputs that make any linear model a quadratic one.
   Each rank assembles only its own rows. The caller destroys a system that is created here. */
#ifndef LQO_MODELS_H
#define LQO_MODELS_H

#include <lqo/system.h>

typedef enum {
  LQO_OUTPUT_ENERGY,      /* x'Ex / 2 */
  LQO_OUTPUT_MEAN_SQUARE, /* x'x / n */
  /* For a structure, with the positions q and the velocities v: */
  LQO_OUTPUT_MECHANICAL_ENERGY,       /* (q'Kq + v'Mv) / 2 */
  LQO_OUTPUT_STRAIN_ENERGY,           /* q'Kq / 2 */
  LQO_OUTPUT_KINETIC_ENERGY,          /* v'Mv / 2 */
  LQO_OUTPUT_MEAN_SQUARE_DISPLACEMENT /* q'q over the number of positions */
} LQOOutputKind;

/* The names of the kinds, "energy", "mean_square" and so on, in the form that PetscOptionsEnum takes. */
LQO_EXTERN const char *const LQOOutputKinds[];

/* Creates the model "advdiff", "convdiff2d", "convdiff3d", "springs" or "plate". Its parameters come from the
   options -model_size, -model_diffusion, -model_advection, -model_degree, -model_spread and -model_absorbers,
   each after `prefix` (or NULL). An option that the model does not have is refused. Collective. */
LQO_EXTERN PetscErrorCode LQOSystemCreateBuiltin(MPI_Comm comm, const char name[], const char prefix[],
                                                 LQOSystem *sys);

/* Creates "advdiff": v_t = diffusion v_xx - advection v_x on (0, 1), by upwind differences on `size`
   cells. The inputs are the value at 0 and the flux at 1. The output is the mean of (v - 1)^2 / 2, less
   its constant 1/2. Collective. */
LQO_EXTERN PetscErrorCode LQOSystemCreateAdvectionDiffusion(MPI_Comm comm, PetscInt size, PetscReal diffusion,
                                                            PetscReal advection, LQOSystem *sys);

/* Creates "convdiff2d" or "convdiff3d": v_t = laplace(v) - 10 v_x on the unit square or cube, zero on
   the boundary, with `size` points per axis. The inputs heat two patches, and the output is that of
   "advdiff". Collective. */
LQO_EXTERN PetscErrorCode LQOSystemCreateConvectionDiffusion(MPI_Comm comm, PetscInt dimension, PetscInt size,
                                                             LQOSystem *sys);

/* Creates "springs": four masses, six springs and four dampers, each uniformly distributed within the
   fraction `spread` of its mean, in the Legendre polynomials up to `degree`. The outputs are the mean
   and the variance of the top mass's position. Collective. */
LQO_EXTERN PetscErrorCode LQOSystemCreateSprings(MPI_Comm comm, PetscInt degree, PetscReal spread,
                                                 LQOSystem *sys);

/* Creates "plate": a clamped steel plate of 900 x 600 x 2 mm, as a structure with `size` elements along each
   side and up to four tuned `absorbers`. The input is a point force, and the output is the mean square of the
   deflection over the plate. Collective. */
LQO_EXTERN PetscErrorCode LQOSystemCreatePlate(MPI_Comm comm, PetscInt size, PetscInt absorbers,
                                               LQOSystem *sys);

/* Appends a purely quadratic output, made from E, or M and K, as they are now. C and D are replaced by copies
   with one more row. Collective. */
LQO_EXTERN PetscErrorCode LQOSystemAppendOutput(LQOSystem sys, LQOOutputKind kind);

#endif
