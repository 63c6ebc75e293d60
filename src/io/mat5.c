/* MAT files of version 5 to 7, through matio on rank 0. */
#include "io/mat.h"
#include <errno.h>

struct MatFile {
  mat_t *file;
  matvar_t *variable; /* the last one read, kept for its other fields or cells */
};

typedef matvar_t *Variable;

static PetscErrorCode VariableFree(Variable *variable)
{
  Mat_VarFree(*variable);
  *variable = NULL;
  return PETSC_SUCCESS;
}
DEFINE_SCOPED(Variable, VariableFree)

static char complaint[200];

static void Hear(int level, char *message) /* NOLINT(readability-non-const-parameter): matio's signature */
{
  if (level <= (MATIO_LOG_LEVEL_CRITICAL) && !complaint[0])
    (void)snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

void MatioListen(void)
{
  complaint[0] = '\0';
  errno = 0;
  (void)Mat_LogInitFunc("lqo", Hear);
}

const char *MatioComplaint(void)
{
  return complaint[0] ? complaint : NULL;
}

/* Tells a lack of memory, when matio has failed to give `v`, from a damaged file. */
static PetscErrorCode RequireMemory(const Store *store, const matvar_t *v)
{
  PetscCheck(
      errno != ENOMEM || (v && !MatioComplaint()), PETSC_COMM_SELF, PETSC_ERR_MEM,
      "%s: there is not enough memory on one rank for a variable. Make it sparse, or use PETSc binary.",
      store->path);
  return PETSC_SUCCESS;
}

/* NOLINTNEXTLINE(misc-no-recursion): the check of the file has limited the depth */
static PetscErrorCode ListVariable(Store *store, const char *name, matvar_t *v)
{
  if (v->class_type != MAT_C_STRUCT || MatvarExtent(v, 0) != 1) return MatvarList(store, name, v);
  char *const *fields = Mat_VarGetStructFieldnames(v);
  for (unsigned k = 0; fields && k < Mat_VarGetNumberOfFields(v); k++) {
    matvar_t *field = Mat_VarGetStructFieldByIndex(v, k, 0);
    char path[NAME_SIZE];
    if (field && snprintf(path, sizeof path, "%s.%s", name, fields[k]) < NAME_SIZE)
      PetscCall(ListVariable(store, path, field));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode List(Store *store)
{
  int variables = 0;

  PetscCall(Mat5Check(store, &variables));
  PetscCall(PetscNew(&store->mat));
  MatioListen();
  store->mat->file = Mat_Open(store->path, MAT_ACC_RDONLY);
  RequireSoundMat(store->mat->file, store, "", "it cannot be opened");
  for (int k = 0; k < variables; k++) {
    Scoped(Variable) v = Mat_VarReadNextInfo(store->mat->file);
    PetscCall(RequireMemory(store, v));
    RequireSoundMat(v, store, "", "a variable cannot be read");
    const bool listed = v->class_type == MAT_C_OBJECT || v->class_type == MAT_C_OPAQUE;
    if (v->name && v->name[0] && !listed) PetscCall(ListVariable(store, v->name, v));
  }
  return PETSC_SUCCESS;
}

/* Finds "variable.field.field", reading the variable unless it is the one at hand. */
static PetscErrorCode Fetch(const Store *store, const Item *item, matvar_t **found)
{
  struct MatFile *mat = store->mat;
  char path[NAME_SIZE], *rest = NULL;

  memcpy(path, item->name, sizeof path);
  const char *name = strtok_r(path, ".", &rest);
  if (name && (!mat->variable || !mat->variable->name || strcmp(mat->variable->name, name) != 0)) {
    PetscCall(VariableFree(&mat->variable));
    MatioListen();
    mat->variable = Mat_VarRead(mat->file, name);
    PetscCall(RequireMemory(store, mat->variable));
    StoreRequire(!MatioComplaint(), store, "the MAT file is damaged: %s cannot be read (%s).", name,
                 MatioComplaint());
  }
  *found = mat->variable;
  while (*found && (name = strtok_r(NULL, ".", &rest))) *found = Mat_VarGetStructFieldByName(*found, name, 0);
  StoreRequire(*found, store, "the MAT file is damaged: %s cannot be read.", item->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadOnRoot(Store *store, const Item *item, int cell, Entries *X)
{
  matvar_t *v = NULL;

  PetscCall(Fetch(store, item, &v));
  if (item->kind == ITEM_CELLS) {
    v = Mat_VarGetCell(v, cell);
    return v ? MatvarCopy(store, CellName(item, cell).text, v, X) : PETSC_SUCCESS;
  }
  PetscCall(MatvarCopy(store, item->name, v, X));
  return v == store->mat->variable ? VariableFree(&store->mat->variable) : PETSC_SUCCESS;
}

static PetscErrorCode Close(Store *store)
{
  if (!store->mat) return PETSC_SUCCESS;
  PetscCall(VariableFree(&store->mat->variable));
  if (store->mat->file) (void)Mat_Close(store->mat->file);
  return PetscFree(store->mat);
}

const Format FORMAT_MAT5 = {.list = List, .read = ReadOnRoot, .close = Close, .serial = true};
