/* A heated plate on a DMDA, with its energy as the output:

     T_t = laplace(T) + heater(x, y) u(t) on the unit square,  T = 0 on the edge,  y = 1/2 integral T^2.

   The program reduces the model, simulates both, and prints the error and the time saved.
   Try -da_grid_x 200 -da_grid_y 200, -mor_order 6, -mor_monitor or -log_view. */
#include <lqo.h>
#include <petscdmda.h>

typedef struct {
  DM dm;
  DMDALocalInfo grid; /* of the interior points */
  PetscReal hx, hy;
} Plate;

static PetscErrorCode CreatePlate(Plate *plate)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 50, 50,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &plate->dm));
  PetscCall(DMSetFromOptions(plate->dm));
  PetscCall(DMSetUp(plate->dm));
  PetscCall(DMDAGetLocalInfo(plate->dm, &plate->grid));
  plate->hx = 1 / (PetscReal)(plate->grid.mx + 1);
  plate->hy = 1 / (PetscReal)(plate->grid.my + 1);
  PetscFunctionReturn(0);
}

static PetscErrorCode AssembleLaplacian(const Plate *plate, Mat *A)
{
  const DMDALocalInfo g = plate->grid;
  const PetscScalar cx = 1 / (plate->hx * plate->hx), cy = 1 / (plate->hy * plate->hy);
  const PetscScalar weights[] = {-2 * (cx + cy), cx, cx, cy, cy};

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(plate->dm, A));
  for (PetscInt j = g.ys; j < g.ys + g.ym; j++)
    for (PetscInt i = g.xs; i < g.xs + g.xm; i++) {
      /* PETSc skips a neighbour with a negative index. */
      const PetscInt east = i + 1 < g.mx ? i + 1 : -1, north = j + 1 < g.my ? j + 1 : -1;
      const MatStencil star[] = {{.i = i, .j = j},
                                 {.i = i - 1, .j = j},
                                 {.i = east, .j = j},
                                 {.i = i, .j = j - 1},
                                 {.i = i, .j = north}};
      PetscCall(MatSetValuesStencil(*A, 1, star, 5, star, weights, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* One column, in the order of the DMDA's vectors: a disc of radius 0.1 around (0.3, 0.4). */
static PetscErrorCode AssembleHeater(const Plate *plate, Mat *B)
{
  const DMDALocalInfo g = plate->grid;
  PetscScalar *column;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, g.xm * g.ym, PETSC_DECIDE, g.mx * g.my, 1, NULL, B));
  PetscCall(MatDenseGetArrayWrite(*B, &column));
  for (PetscInt j = 0; j < g.ym; j++)
    for (PetscInt i = 0; i < g.xm; i++) {
      const PetscReal x = (PetscReal)(g.xs + i + 1) * plate->hx, y = (PetscReal)(g.ys + j + 1) * plate->hy;
      column[j * g.xm + i] = hypot(x - 0.3, y - 0.4) < 0.1 ? 1000 : 0;
    }
  PetscCall(MatDenseRestoreArrayWrite(*B, &column));
  PetscCall(MatAssemblyBegin(*B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode CreateSystem(const Plate *plate, LQOSystem *sys)
{
  const PetscInt mine = plate->grid.xm * plate->grid.ym, n = plate->grid.mx * plate->grid.my;
  Mat A, B, M;

  PetscFunctionBeginUser;
  PetscCall(AssembleLaplacian(plate, &A));
  PetscCall(AssembleHeater(plate, &B));
  PetscCall(MatCreateConstantDiagonal(PETSC_COMM_WORLD, mine, mine, n, n, plate->hx * plate->hy / 2, &M));
  PetscCall(LQOSystemCreate(PETSC_COMM_WORLD, sys));
  PetscCall(LQOSystemSetDynamics(*sys, NULL, A, B));
  PetscCall(LQOSystemSetQuadraticOutput(*sys, 0, M));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(0);
}

static PetscErrorCode Reduce(LQOSystem full, LQOReducer *reducer, double *seconds)
{
  const double start = MPI_Wtime();

  PetscFunctionBeginUser;
  PetscCall(LQOReducerCreate(PETSC_COMM_WORLD, reducer));
  PetscCall(LQOReducerSetSystem(*reducer, full));
  PetscCall(LQOReducerSetOrder(*reducer, 10));
  PetscCall(LQOReducerSetFromOptions(*reducer));
  PetscCall(LQOReducerSolve(*reducer));
  *seconds = MPI_Wtime() - start;
  PetscFunctionReturn(0);
}

static PetscErrorCode Power(PetscReal t, PetscReal u[], void *ctx)
{
  (void)ctx;
  u[0] = 1 - cos(6 * PETSC_PI * t);
  return 0;
}

static PetscErrorCode Simulate(LQOSystem sys, LQOSimulator *sim, double *seconds)
{
  const double start = MPI_Wtime();

  PetscFunctionBeginUser;
  PetscCall(LQOSimulatorCreate(PetscObjectComm((PetscObject)sys), sim));
  PetscCall(LQOSimulatorSetSystem(*sim, sys));
  PetscCall(LQOSimulatorSetInput(*sim, Power, NULL));
  PetscCall(LQOSimulatorSetUniformTimes(*sim, 1, 200));
  PetscCall(LQOSimulatorSetFromOptions(*sim));
  PetscCall(LQOSimulatorSolve(*sim));
  *seconds = MPI_Wtime() - start;
  PetscFunctionReturn(0);
}

/* Each rank simulates its own copy of the reduced model, which is too small to share. */
static PetscErrorCode Compare(LQOSystem full, LQOSystem reduced)
{
  LQOSimulator slow, fast;
  LQOOutputError error;
  LQOSystem copy;
  double slow_seconds = 0, fast_seconds = 0;

  PetscFunctionBeginUser;
  PetscCall(LQOSystemGather(reduced, &copy));
  PetscCall(Simulate(full, &slow, &slow_seconds));
  PetscCall(Simulate(copy, &fast, &fast_seconds));
  PetscCall(LQOSimulatorCompare(slow, fast, &error, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "relative L2 error of the energy: %.2e\n", error.l2_relative));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "simulation: %.3f s full, %.3f s reduced, %.3f s saved per run\n",
                        slow_seconds, fast_seconds, slow_seconds - fast_seconds));
  PetscCall(LQOSimulatorDestroy(&slow));
  PetscCall(LQOSimulatorDestroy(&fast));
  PetscCall(LQOSystemDestroy(&copy));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  LQOSystem full, reduced;
  LQOReducer reducer;
  PetscInt n, order;
  Plate plate;
  double seconds = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreatePlate(&plate));
  PetscCall(CreateSystem(&plate, &full));
  PetscCall(Reduce(full, &reducer, &seconds));
  PetscCall(LQOReducerGetReducedSystem(reducer, &reduced));
  PetscCall(LQOSystemGetSizes(full, &n, NULL, NULL));
  PetscCall(LQOSystemGetSizes(reduced, &order, NULL, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "reduced %" PetscInt_FMT " states to %" PetscInt_FMT " in %.3f s\n",
                        n, order, seconds));
  PetscCall(Compare(full, reduced));

  PetscCall(LQOReducerDestroy(&reducer));
  PetscCall(LQOSystemDestroy(&full));
  PetscCall(DMDestroy(&plate.dm));
  return PetscFinalize();
}
