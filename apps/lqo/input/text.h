/* The bytes of a text file, as UTF-8 whatever their encoding. Nothing here communicates. */
#ifndef LQO_INPUT_TEXT_H
#define LQO_INPUT_TEXT_H

#include <lqo/support.h>

/* Reads a file or a pipe to its end. Free `*bytes` with PetscFree. */
PetscErrorCode TextReadBytes(const char *path, char **bytes, size_t *size);

/* A string without a byte-order mark, from UTF-8, UTF-16 or UTF-32. Each line ends in a plain newline. Free
   `*text` with PetscFree. */
PetscErrorCode TextDecode(const char *path, const char *bytes, size_t size, char **text);

/* Gives Unicode's minus sign and no-break spaces their ASCII forms. */
void TextReplaceLookalikes(char *text);

#endif
