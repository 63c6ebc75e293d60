/* The Dynamics of a small system in Schur form, whose shifted solves are back substitutions. */
#include "dense/schur.h"
#include "dynamics/cases.h"

static Dense Matrix(const Dynamics *G, Term term)
{
  const SmallSystem *S = G->data;
  return term == TERM_A ? S->A : term == TERM_E ? S->E : S->M[term];
}

static bool Has(const Dynamics *G, Term term)
{
  return Matrix(G, term).rows > 0;
}

static PetscErrorCode Apply(const Dynamics *G, Term term, Operand op, Dense X, Dense Y)
{
  DenseGemm(1, Matrix(G, term), op, X, PLAIN, 0, Y);
  return PETSC_SUCCESS;
}

static void SolveModal(const Dynamics *G, const SmallSystem *modal, Operand op, Dense F)
{
  SchurShiftedSolves(Matrix(G, TERM_A), modal->A, op, F);
}

PetscErrorCode DynamicsSchur(const SmallSystem *S, Dynamics *G)
{
  static const DynamicsOps ops = {.has = Has, .apply = Apply, .solve_modal = SolveModal};

  PetscCall(DynamicsFree(G));
  *G = (Dynamics){
      .ops = &ops, .data = (void *)S, .comm = PETSC_COMM_SELF, .B = DenseColumns(S->B, 0, S->B.cols)};
  G->n = G->rows = S->A.rows, G->inputs = S->B.cols, G->outputs = S->outputs;
  return DenseTranspose(S->C, &G->Ct);
}
