/* MAT files. matio reads versions 5 to 7.3, but it believes every size that a file claims, and fills what
   is missing with zeros, so the structure of a file is checked before matio sees it. */
#ifndef LQO_IO_MAT_H
#define LQO_IO_MAT_H

#include "io/file.h"
#include "io/store.h"

enum { MAT_HEADER_SIZE = 128, MAT_VERSION_AT = 124, MAT_ORDER_AT = 126 };

/* Whether a file that starts with these MAT_HEADER_SIZE bytes is of version 4, or of a later one. */
bool IsMat4(const unsigned char *head);
bool IsMat(const unsigned char *head);

/* Checks that each element of a file of version 5 to 7 is whole and as large as it claims to be, and adds the
   MATLAB objects in it, which matio cannot name, as items. Counts the variables. Not collective. */
PetscErrorCode Mat5Check(Store *store, int *variables);

/* Checks the sizes, links and nesting in a file of version 7.3. Not collective. */
PetscErrorCode Mat73Check(const Store *store);

/* Stops matio and HDF5 from printing, and forgets their earlier complaints. */
void MatioListen(void);

/* Their first complaint since then, or NULL. */
const char *MatioComplaint(void);

#endif
