/* The advection-diffusion models, on a line, a square and a cube. */
#include "core/arguments.h"
#include "models/assemble.h"
#include <lqo/models.h>

typedef struct {
  PetscInt n, size; /* states, and points per axis */
  int dimension;
  double diffusion, advection; /* over the squared and the plain mesh width */
} Grid;

/* The cost |x - 1|^2 / 2n is x'x / 2n - sum(x) / n + 1/2. */
static void CostLinear(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;
  (void)i;
  RowAdd(row, 0, -1.0 / (double)grid->n);
}

static void CostQuadratic(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;
  RowAdd(row, i, 0.5 / (double)grid->n);
}

static void LineDynamics(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;
  const double d = grid->diffusion, c = grid->advection;
  const bool last = i == grid->n - 1;

  if (i > 0) RowAdd(row, i - 1, d + c);
  RowAdd(row, i, (last ? -d : -2 * d) - c);
  if (!last) RowAdd(row, i + 1, d);
}

static void LineInputs(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;

  if (i == 0) RowAdd(row, 0, grid->diffusion + grid->advection);
  if (i == grid->n - 1) RowAdd(row, 1, (double)grid->n);
}

static PetscErrorCode RequireSize(MPI_Comm comm, const char *setting, PetscInt size)
{
  RequireInput(size >= 1, comm, "%s must be at least 1, not %" PetscInt_FMT ".", setting, size);
  return PETSC_SUCCESS;
}

PetscErrorCode LQOSystemCreateAdvectionDiffusion(MPI_Comm comm, PetscInt size, PetscReal diffusion,
                                                 PetscReal advection, LQOSystem *sys)
{
  static const Formulas formulas = {2, 1, NULL, LineDynamics, LineInputs, CostLinear, CostQuadratic};
  const char *size_setting = "LQOSystemCreateAdvectionDiffusion(size)";
  const double cells = (double)size;
  const Grid grid = {size, size, 1, diffusion * cells * cells, advection * cells};
  Assembly assembly;

  PetscFunctionBegin;
  RequirePointer(sys);
  PetscCall(RequireSize(comm, size_setting, size));
  RequireInput(diffusion >= 0 && isfinite(grid.diffusion), comm,
               "LQOSystemCreateAdvectionDiffusion(diffusion) must be finite and not negative, but is %.6g.",
               diffusion);
  RequireInput(advection >= 0 && isfinite(grid.advection), comm,
               "LQOSystemCreateAdvectionDiffusion(advection) must be finite and not negative, but is %.6g.",
               advection);
  RequireInput(diffusion + advection > 0, comm,
               "With neither diffusion nor advection the model is not stable. Give "
               "LQOSystemCreateAdvectionDiffusion(diffusion) a positive value.");
  PetscCall(AssemblyCreate(comm, size_setting, cells, 3, &grid, &assembly));
  PetscCall(AssembleSystem(&assembly, &formulas, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first axis, along which the flow runs, varies slowest. */
static void BoxDynamics(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;
  PetscInt stride = grid->n;

  for (int axis = 0; axis < grid->dimension; axis++) {
    const double upwind = axis == 0 ? grid->advection : 0;

    stride /= grid->size;
    const PetscInt index = i / stride % grid->size;
    if (index > 0) RowAdd(row, i - stride, grid->diffusion + upwind);
    RowAdd(row, i, -2 * grid->diffusion - upwind);
    if (index < grid->size - 1) RowAdd(row, i + stride, grid->diffusion);
  }
}

static void BoxInputs(const void *parameters, PetscInt i, Row *row)
{
  const Grid *grid = parameters;
  const PetscInt stride = grid->n / grid->size;
  const PetscInt along = i / stride, across = i / (stride / grid->size) % grid->size;
  const double h = 1 / (double)(grid->size + 1), x = (double)(along + 1) * h, y = (double)(across + 1) * h;

  if (x < 0.25 && y < 0.5) RowAdd(row, 0, 10);
  if (x > 0.5 && x < 0.75 && y > 0.5) RowAdd(row, 1, 10);
}

PetscErrorCode LQOSystemCreateConvectionDiffusion(MPI_Comm comm, PetscInt dimension, PetscInt size,
                                                  LQOSystem *sys)
{
  static const Formulas formulas = {2, 1, NULL, BoxDynamics, BoxInputs, CostLinear, CostQuadratic};
  const double cells = (double)size + 1;
  Grid grid = {0, size, (int)dimension, cells * cells, 10 * cells};
  const char *size_setting = "LQOSystemCreateConvectionDiffusion(size)";
  Assembly assembly;

  PetscFunctionBegin;
  RequirePointer(sys);
  RequireInput(dimension == 2 || dimension == 3, comm, "The dimension must be 2 or 3, not %" PetscInt_FMT ".",
               dimension);
  PetscCall(RequireSize(comm, size_setting, size));
  PetscCall(AssemblyCreate(comm, size_setting, pow((double)size, grid.dimension), 2 * grid.dimension + 1,
                           &grid, &assembly));
  grid.n = assembly.n;
  PetscCall(AssembleSystem(&assembly, &formulas, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}
