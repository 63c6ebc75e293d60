#include "shift/fronts.h"

/* A front is merged into its parent if that adds no more zeros to the factor than a front costs in itself:
   FRONT_COST for its calls of BLAS, ROW_COST for each row of its border, and ENTRY_COST for each entry that
   it hands on. They lie amid a few sets that were tried on meshes, whose times differed by no more than the
   noise. */
static const double FRONT_COST = 24, ROW_COST = 1, ENTRY_COST = 0.01;

static PetscErrorCode ArrowsFree(Arrows *arrows)
{
  PetscCall(PetscFree(arrows->start));
  return PetscFree(arrows->link);
}

DEFINE_SCOPED(Arrows, ArrowsFree)

/* Lists each entry under the earlier of its two pivots, or under the `later` one. */
static PetscErrorCode ListArrows(const Polynomial *K, const int place[], bool later, Arrows *arrows)
{
  PetscCall(PetscCalloc1(K->rows + 2, &arrows->start));
  for (int pass = 0; pass < 2; pass++) {
    for (int i = 0; i < K->rows; i++)
      for (PetscInt k = K->start[i]; k < K->start[i + 1] && !(K->symmetric && K->column[k] > i); k++) {
        const int row = place[i], column = place[K->column[k]];
        const int own = later ? PetscMax(row, column) : PetscMin(row, column);

        if (!pass) arrows->start[own + 2]++;
        else
          arrows->link[arrows->start[own + 1]++] =
              (Link){k, own == row ? column : row, !K->symmetric && row < column};
      }
    for (int j = 0; !pass && j < K->rows; j++) arrows->start[j + 2] += arrows->start[j + 1];
    if (!pass) PetscCall(PetscMalloc1(arrows->start[K->rows + 1], &arrows->link));
  }
  return PETSC_SUCCESS;
}

/* A pivot in the elimination tree. */
typedef struct {
  int parent, child, sibling; /* the first child and the next one, or -1 */
  int below;                  /* the entries of its column of the factor, below the diagonal */
  int pivots;                 /* of the front that ends with it; 0 once that is merged into the parent's */
  int span;                   /* the fronts in its subtree */
  int front;
} Node;

/* Row i of the factor has an entry in each column on the way from one of its entries in K up to i. */
static PetscErrorCode GrowTree(const Polynomial *K, const int order[], Node node[])
{
  Scoped(Arrows) rows = {0};
  ScopedArray struct {
    int parent, seen_by, below;
  } *at = NULL;

  PetscCall(ListArrows(K, order, true, &rows));
  PetscCall(PetscMalloc1(K->rows, &at));
  for (int i = 0; i < K->rows; i++) {
    at[i].parent = -1, at[i].seen_by = i, at[i].below = 0;
    for (PetscInt k = rows.start[i]; k < rows.start[i + 1]; k++)
      for (int j = rows.link[k].other; at[j].seen_by != i; j = at[j].parent) {
        if (at[j].parent < 0) at[j].parent = i;
        at[j].seen_by = i, at[j].below++;
      }
  }
  for (int i = 0; i < K->rows; i++) node[i] = (Node){at[i].parent, -1, -1, at[i].below, 1, 0, 0};
  return PETSC_SUCCESS;
}

static void MergeIfCheap(Node *child, Node *parent)
{
  const double border = child->below, zeros = child->pivots * (parent->pivots + parent->below - border);

  if (zeros <= FRONT_COST + border * (ROW_COST + ENTRY_COST * border))
    parent->pivots += child->pivots, child->pivots = 0, child->span--;
  parent->span += child->span;
}

/* The child with the longest border comes first, since it adds the fewest zeros. */
static void Amalgamate(int n, Node node[])
{
  for (int j = 0; j < n; j++) {
    node[j].span = 1;
    for (int c = node[j].child; c >= 0; c = node[c].sibling) MergeIfCheap(&node[c], &node[j]);
    if (node[j].parent < 0) continue;
    int *head = &node[node[j].parent].child;
    if (*head >= 0 && node[*head].below > node[j].below) head = &node[*head].sibling;
    node[j].sibling = *head, *head = j;
  }
}

/* Deals out the numbers of the fronts from the roots down. A node's `span` becomes the last that its subtree
   has left. */
static PetscErrorCode NumberFronts(int n, Node node[], Fronts *fronts)
{
  for (int j = 0; j < n; j++) fronts->count += node[j].pivots > 0;
  PetscCall(PetscCalloc1(fronts->count + 1, &fronts->front));
  for (int j = n - 1, last = fronts->count - 1; j >= 0; j--) {
    Node *own = &node[j], *parent = own->parent < 0 ? NULL : &node[own->parent];
    int *left = parent ? &parent->span : &last;
    const int top = *left;

    *left -= own->span;
    own->span = top - (own->pivots > 0);
    own->front = own->pivots || !parent ? top : parent->front;
    if (own->pivots)
      fronts->front[top] = (Front){.pivots = own->pivots,
                                   .size = own->pivots + own->below,
                                   .parent = parent ? parent->front : -1,
                                   .child = -1};
  }
  return PETSC_SUCCESS;
}

/* A front takes the place of its children on the stack. */
static void LayOut(Fronts *fronts)
{
  size_t height = 0;

  for (Front *all = fronts->front, *f = all; f < all + fronts->count; f++) {
    f[1].first = f->first + f->pivots, f[1].border = f->border + (size_t)FrontBorder(*f);
    for (int c = f->child; c >= 0; c = all[c].sibling) height = all[c].stacked;
    f->stacked = height, height += PetscSqr((size_t)FrontBorder(*f));
    if (f->parent >= 0) f->sibling = all[f->parent].child, all[f->parent].child = (int)(f - all);
    fronts->largest = PetscMax(fronts->largest, f->size), fronts->stack = PetscMax(fronts->stack, height);
    fronts->entries += FrontEntries(*f);
  }
}

static PetscErrorCode PlacePivots(int n, const int order[], const Node node[], Fronts *fronts)
{
  ScopedArray int *used = NULL, *moved = NULL;

  PetscCall(PetscCalloc1(fronts->count, &used));
  PetscCall(PetscMalloc1(n, &moved));
  PetscCall(PetscMalloc1(n, &fronts->place));
  for (int j = 0; j < n; j++) moved[j] = fronts->front[node[j].front].first + used[node[j].front]++;
  for (int i = 0; i < n; i++) fronts->place[i] = moved[order[i]];
  return PETSC_SUCCESS;
}

/* The border of a front has the later pivots that its entries of K or its children's borders have. `local`
   is left with each one's place in it. */
static PetscErrorCode FindBorder(Fronts *fronts, int f, int seen_by[], int local[])
{
  const Front front = fronts->front[f];
  const int end = front.first + front.pivots;
  Link *const first = fronts->arrows.link + fronts->arrows.start[front.first];
  Link *const last = fronts->arrows.link + fronts->arrows.start[end];
  int *row = fronts->row + front.border, count = 0;

  for (int j = front.first; j < end; j++) seen_by[j] = f + 1, local[j] = j - front.first;
  for (int c = front.child; c >= 0; c = fronts->front[c].sibling)
    for (size_t k = fronts->front[c].border; k < fronts->front[c + 1].border; k++)
      if (seen_by[fronts->row[k]] != f + 1) seen_by[row[count++] = fronts->row[k]] = f + 1;
  for (const Link *link = first; link < last; link++)
    if (seen_by[link->other] != f + 1) seen_by[row[count++] = link->other] = f + 1;
  PetscCall(PetscSortMPIInt(count, row));
  for (int k = 0; k < count; k++) local[row[k]] = front.pivots + k;
  for (int c = front.child; c >= 0; c = fronts->front[c].sibling)
    for (size_t k = fronts->front[c].border; k < fronts->front[c + 1].border; k++)
      fronts->within[k] = local[fronts->row[k]];
  for (Link *link = first; link < last; link++) link->other = local[link->other];
  return PETSC_SUCCESS;
}

static PetscErrorCode FindBorders(int n, Fronts *fronts)
{
  ScopedArray int *seen_by = NULL, *local = NULL;

  PetscCall(PetscMalloc1(fronts->front[fronts->count].border + 1, &fronts->row));
  PetscCall(PetscMalloc1(fronts->front[fronts->count].border + 1, &fronts->within));
  PetscCall(PetscCalloc1(n, &seen_by));
  PetscCall(PetscMalloc1(n, &local));
  for (int f = 0; f < fronts->count; f++) PetscCall(FindBorder(fronts, f, seen_by, local));
  return PETSC_SUCCESS;
}

PetscErrorCode FrontsCreate(const Polynomial *K, const int order[], Fronts *fronts)
{
  ScopedArray Node *node = NULL;

  PetscCall(PetscMalloc1(K->rows, &node));
  PetscCall(GrowTree(K, order, node));
  Amalgamate(K->rows, node);
  PetscCall(NumberFronts(K->rows, node, fronts));
  LayOut(fronts);
  PetscCall(PlacePivots(K->rows, order, node, fronts));
  PetscCall(ListArrows(K, fronts->place, false, &fronts->arrows));
  return FindBorders(K->rows, fronts);
}

PetscErrorCode FrontsFree(Fronts *fronts)
{
  fronts->count = fronts->largest = 0, fronts->entries = fronts->stack = 0;
  PetscCall(PetscFree(fronts->front));
  PetscCall(PetscFree(fronts->place));
  PetscCall(PetscFree(fronts->row));
  PetscCall(PetscFree(fronts->within));
  return ArrowsFree(&fronts->arrows);
}
