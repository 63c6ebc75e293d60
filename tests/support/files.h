/* For the tests of the file formats. All of it is collective on PETSC_COMM_WORLD. */
#ifndef LQO_TESTS_FILES_H
#define LQO_TESTS_FILES_H

#include "system/system.h"
#include <lqo/io.h>

#define COUNT(array) ((int)PETSC_STATIC_ARRAY_LENGTH(array))

/* Rank 0 writes the file, and all ranks wait for it. */
void PutBytes(const char *path, const void *bytes, size_t length);
void PutText(const char *path, const char *text);

/* Reads a file of at most `room` bytes, and returns its length. */
size_t GetBytes(const char *path, unsigned char *bytes, size_t room);

/* The names in a folder, hidden ones too, sorted and each followed by a space. Valid until the next call. */
const char *ListFolder(const char *path);

/* The whole of a small matrix of any type, on every rank. */
PetscErrorCode MatToWhole(Mat A, Dense *X);

/* A, which may be NULL if `expected` is {0}, has exactly these entries. */
PetscErrorCode AssertEntries(Mat A, Dense expected);

/* Both systems have exactly the same matrices. */
PetscErrorCode AssertSameSystem(LQOSystem sys, LQOSystem expected);

bool HasNote(LQOSystem sys, const char *words);

/* Load the file, and drop the result. */
PetscErrorCode TryMatrix(const char *path, const char *name);
PetscErrorCode TrySystem(const char *path, const char *names);

#endif
