/* What the readers and the writer of MAT files share. None of it is collective. */
#ifndef LQO_IO_MAT_H
#define LQO_IO_MAT_H

#include "io/file.h"
#include "io/store.h"
#include <matio.h>

enum { MAT_HEADER_SIZE = 128, MAT_VERSION_AT = 124, MAT_ORDER_AT = 126 };

/* Refuses the file as damaged, in the variable `name` unless that is "". */
#define RequireSoundMat(condition, store, name, cause)                                                   \
  StoreRequire(condition, store, "the MAT file is truncated or damaged%s%s: %s. Copy or save it again.", \
               (name)[0] ? " in " : "", name, cause)

/* Whether a file that starts with these MAT_HEADER_SIZE bytes is of version 4. */
bool IsMat4(const unsigned char *head);

/* matio believes every size that a file of version 5 to 7 claims, and fills what is missing with zeros. This
   checks first that each element is whole. It counts the variables, and adds the MATLAB objects among them,
   which matio cannot name, as items. */
PetscErrorCode Mat5Check(Store *store, int *variables);

/* Stops matio from printing, and forgets its earlier complaints. */
void MatioListen(void);

/* Its first complaint since then, or NULL. */
const char *MatioComplaint(void);

/* The product of the dimensions from `first` on. */
int64_t MatvarExtent(const matvar_t *v, int first);

/* Adds the variable as an item. */
PetscErrorCode MatvarList(Store *store, const char *name, const matvar_t *v);

/* Gives its entries, or refuses it if it is no sound, real matrix. */
PetscErrorCode MatvarCopy(const Store *store, const char *name, const matvar_t *v, Entries *X);

#endif
