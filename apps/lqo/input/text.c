#include "input/text.h"
#include <errno.h>
#include <iconv.h>
#include <stdbool.h>

enum { MAX_BYTES = 1 << 30 };

static PetscErrorCode ReadStream(const char *path, FILE *stream, char **bytes, size_t *size)
{
  *size = 0;
  for (size_t room = 1 << 16; !feof(stream); room *= 2) {
    RequireInput(room <= MAX_BYTES, PETSC_COMM_SELF, "%s has 1 GiB or more. Thin it out.", path);
    PetscCall(PetscRealloc(room, bytes));
    *size += fread(*bytes + *size, 1, room - *size, stream);
    RequireInput(!ferror(stream), PETSC_COMM_SELF, "Cannot read %s: %s.", path, strerror(errno));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TextReadBytes(const char *path, char **bytes, size_t *size)
{
  FILE *stream = fopen(path, "rb");

  RequireInput(stream, PETSC_COMM_SELF, "Cannot open %s: %s.", path, strerror(errno));
  const PetscErrorCode outcome = ReadStream(path, stream, bytes, size);
  (void)fclose(stream);
  return outcome;
}

/* The name that iconv knows, or NULL if the bytes need no conversion. */
static const char *WideEncodingName(LQOEncoding encoding)
{
  if (encoding.unit == 4) return encoding.big_endian ? "UTF-32BE" : "UTF-32LE";
  if (encoding.unit == 2) return encoding.big_endian ? "UTF-16BE" : "UTF-16LE";
  return NULL;
}

/* `text` has room for twice the size. */
static PetscErrorCode Convert(const char *path, const char *encoding, const char *bytes, size_t *size,
                              char *text)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  char *from = (char *)bytes, *to = text;
  size_t left = *size, room = 2 * *size;

  PetscCheck((intptr_t)converter != -1, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "This system cannot decode %s. Save %s as UTF-8.", encoding, path);
  (void)iconv(converter, &from, &left, &to, &room);
  (void)iconv_close(converter);
  RequireInput(!left, PETSC_COMM_SELF,
               "%s begins as %s text, but is cut or damaged at byte %zu. Save it as plain text.", path,
               encoding, *size - left + 1);
  *size = (size_t)(to - text);
  return PETSC_SUCCESS;
}

typedef struct {
  const char *from;
  char to; /* 0 drops it */
} Replacement;

static void Replace(const Replacement forms[], char *text)
{
  char *to = text;

  for (const char *from = text; *from;) {
    int i = 0;
    while (forms[i].from &&
           (*from != *forms[i].from || strncmp(from, forms[i].from, strlen(forms[i].from)) != 0))
      i++;
    if (!forms[i].from) *to++ = *from++;
    else {
      if (forms[i].to) *to++ = forms[i].to;
      from += strlen(forms[i].from);
    }
  }
  *to = '\0';
}

PetscErrorCode TextDecode(const char *path, const char *bytes, size_t size, char **text)
{
  LQOEncoding found;

  PetscCall(LQOEncodingDetect(bytes, size, &found));
  const char *encoding = WideEncodingName(found);
  PetscCall(PetscCalloc1((encoding ? 2 * size : size) + 1, text));
  if (encoding) PetscCall(Convert(path, encoding, bytes, &size, *text));
  else if (size) memcpy(*text, bytes, size);
  RequireInput(strlen(*text) == size, PETSC_COMM_SELF, "%s is not a text file. Save it as plain text.", path);
  Replace((Replacement[]){{"\r\n", '\n'}, {"\r", '\n'}, {"\xEF\xBB\xBF", 0}, {"\x1A", 0}, {0}}, *text);
  return PETSC_SUCCESS;
}

void TextReplaceLookalikes(char *text)
{
  Replace((Replacement[]){{"\xC2\xA0", ' '}, {"\xE2\x80\xAF", ' '}, {"\xE2\x88\x92", '-'}, {0}}, text);
}
