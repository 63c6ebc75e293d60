/* A clamped Kirchhoff plate with tuned mass absorbers.

   The deflection w is a sum of products of cubic Hermite functions in x and in y, which is the conforming
   rectangle of Bogner, Fox and Schmit. With all edges clamped, the strain energy is the rigidity times the
   integral of (w_xx^2 + 2 w_xy^2 + w_yy^2) / 2, so each entry is made of integrals along the two sides.

   Each inner node has four unknowns: w, w_x, w_y and w_xy, times the element's sides so that all are lengths.
   The nodes run along x first. The displacements of the absorbers come last. */
#include "core/arguments.h"
#include "models/assemble.h"
#include <lqo/models.h>

enum { X, Y, AXES };
enum { PER_NODE = 4, ABSORBERS = 4, PER_ROW = 9 * PER_NODE + ABSORBERS };

/* Steel, in SI units. */
static const double SIDES[AXES] = {0.9, 0.6}, THICKNESS = 2e-3, DENSITY = 7850, YOUNG = 210e9, POISSON = 0.3;

/* The plate's own damping, ALPHA M + BETA K, has a ratio of about 0.5% at 30 Hz and at 500 Hz. */
static const double ALPHA = 1.8, BETA = 3e-6;

/* Places are fractions of the sides. The force is off the nodal lines of the low modes. */
static const double FORCE_AT[AXES] = {0.29, 0.37};

/* Each absorber has about 1% of the plate's mass. It sits near a crest of one of the four lowest modes, and
   is tuned a little below it. */
static const double ABSORBER_MASS = 0.085, ABSORBER_RATIO = 0.12;
static const struct {
  double at[AXES], hz;
} tunings[ABSORBERS] = {{{0.5, 0.5}, 35}, {{0.72, 0.5}, 55}, {{0.5, 0.71}, 87}, {{0.2, 0.5}, 88}};

typedef struct {
  PetscInt size;     /* elements along each side */
  PetscInt unknowns; /* of the plate alone */
  int absorbers;
} Plate;

/* A function along one side: that for the value or for the slope at a node from 1 to size - 1. */
typedef struct {
  PetscInt node;
  int slope;
} Hermite;

static Hermite FactorOf(const Plate *plate, PetscInt unknown, int axis)
{
  const PetscInt node = unknown / PER_NODE, inner = plate->size - 1;

  return (Hermite){1 + (axis == X ? node % inner : node / inner), (int)(unknown >> axis & 1)};
}

/* The integral of the product of two functions' derivatives of one order, for nodes at most one apart. */
static double Integral(const Plate *plate, int axis, int order, Hermite f, Hermite g)
{
  /* On an element of length 1, by value and slope at its left end, then at its right. */
  static const double divisors[3] = {420, 30, 1};
  static const int element[3][4][4] = {
      {{156, 22, 54, -13}, {22, 4, 13, -3}, {54, 13, 156, -22}, {-13, -3, -22, 4}},
      {{36, 3, -36, 3}, {3, 4, -3, -1}, {-36, -3, 36, -3}, {3, -1, -3, 4}},
      {{12, 6, -12, 6}, {6, 4, -6, 2}, {-12, -6, 12, -6}, {6, 2, -6, 4}},
  };
  int sum = 0;

  if (f.node <= g.node) sum += element[order][f.slope][g.slope + (f.node < g.node ? 2 : 0)];
  if (f.node >= g.node) sum += element[order][f.slope + 2][g.slope + (f.node > g.node ? 0 : 2)];
  return sum / divisors[order] * pow(SIDES[axis] / (double)plate->size, 1 - 2 * order);
}

/* The deflection at a place when one unknown of the plate is 1. */
static double Shape(const Plate *plate, PetscInt unknown, const double at[AXES])
{
  double product = 1;

  for (int axis = X; axis < AXES; axis++) {
    const Hermite f = FactorOf(plate, unknown, axis);
    const double t = at[axis] * (double)plate->size - (double)f.node, rest = PetscMax(1 - fabs(t), 0);

    product *= rest * rest * (f.slope ? t : 1 + 2 * fabs(t));
  }
  return product;
}

/* Lists the unknowns of the inner nodes at most one step from (x, y), and returns their number. */
static int Neighbours(const Plate *plate, PetscInt x, PetscInt y, PetscInt list[PER_ROW])
{
  const PetscInt inner = plate->size - 1;
  int count = 0;

  for (PetscInt j = PetscMax(y - 1, 1); j <= PetscMin(y + 1, inner); j++)
    for (PetscInt i = PetscMax(x - 1, 1); i <= PetscMin(x + 1, inner); i++)
      for (int k = 0; k < PER_NODE; k++) list[count++] = PER_NODE * ((j - 1) * inner + i - 1) + k;
  return count;
}

/* Adds row i of the plate's mass and stiffness, with these weights. */
static void AddPlate(const Plate *plate, PetscInt i, double of_mass, double of_stiffness, Row *row)
{
  const double rigidity = YOUNG * pow(THICKNESS, 3) / (12 * (1 - POISSON * POISSON));
  PetscInt cols[PER_ROW];

  if (i >= plate->unknowns) return;
  const Hermite f[AXES] = {FactorOf(plate, i, X), FactorOf(plate, i, Y)};
  const int count = Neighbours(plate, f[X].node, f[Y].node, cols);
  for (int k = 0; k < count; k++) {
    double x[3], y[3];

    for (int order = 0; order < 3; order++) {
      x[order] = Integral(plate, X, order, f[X], FactorOf(plate, cols[k], X));
      y[order] = Integral(plate, Y, order, f[Y], FactorOf(plate, cols[k], Y));
    }
    const double mass = DENSITY * THICKNESS * x[0] * y[0];
    const double stiffness = rigidity * (x[2] * y[0] + 2 * x[1] * y[1] + x[0] * y[2]);
    RowAdd(row, cols[k], of_mass * mass + of_stiffness * stiffness);
  }
}

/* How far the link from the plate to absorber a is stretched when unknown i is 1. */
static double Stretch(const Plate *plate, int a, PetscInt i)
{
  return i < plate->unknowns ? -Shape(plate, i, tunings[a].at) : i == plate->unknowns + a;
}

/* Adds row i of that link, a spring or a dashpot with this constant. */
static void AddLink(const Plate *plate, int a, double constant, PetscInt i, Row *row)
{
  const double *at = tunings[a].at, size = (double)plate->size, stretch = Stretch(plate, a, i);
  PetscInt cols[PER_ROW];

  if (stretch == 0) return;
  int count = Neighbours(plate, (PetscInt)(at[X] * size), (PetscInt)(at[Y] * size), cols);
  cols[count++] = plate->unknowns + a;
  for (int k = 0; k < count; k++) RowAdd(row, cols[k], constant * (stretch * Stretch(plate, a, cols[k])));
}

static void MassRow(const void *parameters, PetscInt i, Row *row)
{
  const Plate *plate = parameters;

  AddPlate(plate, i, 1, 0, row);
  if (i >= plate->unknowns) RowAdd(row, i, ABSORBER_MASS);
}

static void DampingRow(const void *parameters, PetscInt i, Row *row)
{
  const Plate *plate = parameters;

  AddPlate(plate, i, ALPHA, BETA, row);
  for (int a = 0; a < plate->absorbers; a++)
    AddLink(plate, a, 2 * ABSORBER_RATIO * ABSORBER_MASS * 2 * PETSC_PI * tunings[a].hz, i, row);
}

static void StiffnessRow(const void *parameters, PetscInt i, Row *row)
{
  const Plate *plate = parameters;

  AddPlate(plate, i, 0, 1, row);
  for (int a = 0; a < plate->absorbers; a++)
    AddLink(plate, a, ABSORBER_MASS * pow(2 * PETSC_PI * tunings[a].hz, 2), i, row);
}

static void ForceRow(const void *parameters, PetscInt i, Row *row)
{
  const Plate *plate = parameters;

  if (i < plate->unknowns) RowAdd(row, 0, Shape(plate, i, FORCE_AT));
}

/* The mean of w^2 is the plate's mass matrix over its whole mass. */
static void MeanSquareRow(const void *plate, PetscInt i, Row *row)
{
  AddPlate(plate, i, 1 / (DENSITY * THICKNESS * SIDES[X] * SIDES[Y]), 0, row);
}

PetscErrorCode LQOSystemCreatePlate(MPI_Comm comm, PetscInt size, PetscInt absorbers, LQOSystem *sys)
{
  static const StructureFormulas formulas = {MassRow, DampingRow, StiffnessRow, ForceRow, MeanSquareRow};
  const double unknowns = PER_NODE * pow((double)size - 1, 2) + (double)absorbers;
  Plate plate = {.size = size, .absorbers = (int)absorbers};
  Assembly assembly;

  PetscFunctionBegin;
  RequirePointer(sys);
  RequireInput(size >= 2, comm, "LQOSystemCreatePlate(size) must be at least 2, not %" PetscInt_FMT ".",
               size);
  RequireInput(absorbers >= 0 && absorbers <= ABSORBERS, comm,
               "LQOSystemCreatePlate(absorbers) must lie in 0..%d, but is %" PetscInt_FMT ".", ABSORBERS,
               absorbers);
  /* A row of the first-order A holds one of K and one of D, and half the ranks own all such rows. */
  PetscCall(AssemblyCreate(comm, "LQOSystemCreatePlate(size)", unknowns, 4 * PER_ROW, &plate, &assembly));
  plate.unknowns = assembly.n - absorbers;
  PetscCall(AssembleStructure(&assembly, &formulas, sys));
  PetscFunctionReturn(PETSC_SUCCESS);
}
