/* Matrices from formulas for their rows. All functions are collective. */
#ifndef LQO_MODELS_ASSEMBLE_H
#define LQO_MODELS_ASSEMBLE_H

#include "system/system.h"

enum { ROW_CAPACITY = 64 };

typedef struct {
  PetscInt count, cols[ROW_CAPACITY];
  PetscScalar values[ROW_CAPACITY];
} Row;

/* Adds to an entry of the row. Not collective. */
void RowAdd(Row *row, PetscInt col, double value);

/* Fills row i, which starts empty, from a model's parameters. */
typedef void RowFormula(const void *parameters, PetscInt i, Row *row);

/* The states of a model and this rank's share of them, with the parameters for its formulas. */
typedef struct {
  MPI_Comm comm;
  PetscInt n, first, rows;
  const void *parameters;
} Assembly;

/* Spreads the states evenly. Refuses a model whose entries, at `per_row`, PetscInt cannot count, and
   then advises a smaller value of `setting`. */
PetscErrorCode AssemblyCreate(MPI_Comm comm, const char *setting, double states, int per_row,
                              const void *parameters, Assembly *assembly);

/* weight times the identity. */
PetscErrorCode AssembleScaledIdentity(const Assembly *assembly, double weight, Mat *X);

/* Sets C from the tall C'. It stays a transpose, so that no rank holds a whole row. */
PetscErrorCode SetTransposedOutput(LQOSystem sys, Dense Ct);

/* A model, by the formulas for its matrices. */
typedef struct {
  int inputs, outputs;
  RowFormula *E; /* NULL for the identity */
  RowFormula *A, *B, *Ct;
  RowFormula *M; /* of the last output */
} Formulas;

PetscErrorCode AssembleSystem(const Assembly *assembly, const Formulas *formulas, LQOSystem *sys);

/* A structure with one input, and one output that is quadratic in the positions. */
typedef struct {
  RowFormula *M, *D, *K, *B, *output;
} StructureFormulas;

/* The assembly counts the positions. */
PetscErrorCode AssembleStructure(const Assembly *assembly, const StructureFormulas *formulas, LQOSystem *sys);

#endif
