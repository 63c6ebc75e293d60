/* L-BFGS for IRKA (Nocedal and Wright, Numerical Optimization, algorithm 7.4). A step of IRKA is a step of
   length 1 against the gradient of the error in the H2 metric. From the last steps, this makes the next a
   quasi-Newton step, which crosses flat valleys and damps cycles. Nothing here communicates. */
#ifndef LQO_IRKA_LBFGS_H
#define LQO_IRKA_LBFGS_H

#include "small/modal.h"

typedef struct {
  /* The anchor, around which models get coordinates. Its Gramians are I and L L'. */
  Dense A, B, L;
  Dense point, step; /* where the last step began, and where IRKA went from there */
  Dense next;        /* where L-BFGS went instead */
  Dense S, Y;        /* the history: columns s, differences of points, and y, differences of gradients */
} Lbfgs;

/* Also serves to forget the steps so far. */
PetscErrorCode LbfgsFree(Lbfgs *lbfgs);
DEFINE_SCOPED(Lbfgs, LbfgsFree)

/* Whether the last guess was more than IRKA's own. */
static inline bool LbfgsHasHistory(const Lbfgs *lbfgs)
{
  return lbfgs->S.cols > 0;
}

/* Given that a step took the modal `data` to `image`, with this `change` of the poles, replaces `data` by
   the best guess at the fixed point. */
PetscErrorCode LbfgsAdvance(Lbfgs *lbfgs, const SmallSystem *image, double change, SmallSystem *data);

#endif
