/* Writes the variables of a MAT file of version 7, which is version 5 with each variable deflated. */
#define ZLIB_CONST
#include "io/mat.h"
#include <zlib.h>

typedef struct {
  DataType type;
  int64_t length;
  const void *data; /* NULL if the array has no such element */
} Element;

/* Failed writes show in the stream's error flag. */
static void Deflate(z_stream *zip, FILE *stream, const void *data, int64_t length, int flush)
{
  unsigned char output[1 << 15];

  zip->next_in = data;
  zip->avail_in = (uInt)length;
  do {
    zip->next_out = output;
    zip->avail_out = sizeof output;
    (void)deflate(zip, flush);
    (void)fwrite(output, 1, sizeof output - zip->avail_out, stream);
  } while (zip->avail_out == 0 && !ferror(stream));
}

/* A name of up to four characters takes the small form, as it does in MATLAB's files. */
static int64_t TagSize(const Element *e)
{
  return e->type == MI_INT8 && e->length <= 4 ? 4 : 8;
}

static int64_t PaddedSize(const Element *e)
{
  return e->data ? (TagSize(e) + e->length + 7) / 8 * 8 : 0;
}

static void PutElement(z_stream *zip, FILE *stream, const Element *e)
{
  const uint32_t length = (uint32_t)e->length,
                 tag[] = {TagSize(e) == 4 ? length << 16 | e->type : e->type, length};

  Deflate(zip, stream, tag, TagSize(e), Z_NO_FLUSH);
  Deflate(zip, stream, e->data, e->length, Z_NO_FLUSH);
  Deflate(zip, stream, (char[8]){0}, PaddedSize(e) - TagSize(e) - e->length, Z_NO_FLUSH);
}

bool Mat5Append(const OutputFile *file, const char *name, const Columns *X)
{
  /* MATLAB wants room for at least one entry in a sparse matrix. */
  const uint32_t flags[] = {X->start ? MX_SPARSE : MX_DOUBLE, X->start ? (uint32_t)PetscMax(X->count, 1) : 0};
  const int32_t size[] = {(int32_t)X->rows, (int32_t)X->cols};
  const Element elements[] = {{MI_UINT32, sizeof flags, flags},        {MI_INT32, sizeof size, size},
                              {MI_INT8, (int64_t)strlen(name), name},  {MI_INT32, 4 * X->count, X->row},
                              {MI_INT32, 4 * (X->cols + 1), X->start}, {MI_DOUBLE, 8 * X->count, X->values}};
  const Element *const end = elements + PETSC_STATIC_ARRAY_LENGTH(elements);
  uint32_t outer[] = {MI_COMPRESSED, 0}, inner[] = {MI_MATRIX, 0};
  FILE *stream = file->stream;
  const off_t start = ftello(stream);
  z_stream zip = {0};

  if (deflateInit(&zip, Z_DEFAULT_COMPRESSION) != Z_OK) return false;
  for (const Element *e = elements; e != end; e++) inner[1] += (uint32_t)PaddedSize(e);
  (void)fwrite(outer, sizeof outer, 1, stream);
  Deflate(&zip, stream, inner, sizeof inner, Z_NO_FLUSH);
  for (const Element *e = elements; e != end; e++)
    if (e->data) PutElement(&zip, stream, e);
  Deflate(&zip, stream, NULL, 0, Z_FINISH);
  outer[1] = (uint32_t)zip.total_out;
  (void)deflateEnd(&zip);
  return !ferror(stream) && !fseeko(stream, start, SEEK_SET) && fwrite(outer, sizeof outer, 1, stream) == 1 &&
         !fseeko(stream, 0, SEEK_END);
}
