/* Walks a MAT file of version 5 to 7 in constant memory. Each variable is an element, perhaps deflated; an
   element is a type, a length and that many bytes; and those of an array are elements again. */
#include "io/mat.h"
#include <zlib.h>

enum { BUFFER_SIZE = 1 << 15, TAG_SIZE = 8, MAX_RANK = 32, MAX_ARRAYS = 1000000 };

typedef struct {
  Store *store;
  InputFile file;
  bool big_endian, deflated;
  z_stream zip;
  int64_t unread;   /* bytes of the variable that are still in the file */
  int64_t position; /* in the variable, after inflating */
  int64_t arrays;
  char name[NAME_SIZE]; /* of the variable */
  bool has_object;
  unsigned char input[BUFFER_SIZE], scratch[BUFFER_SIZE];
} Walk;

typedef struct {
  enum matio_types type;
  int64_t length, end; /* `end` is past the padding */
} Element;

typedef struct {
  enum matio_classes class;
  bool imaginary, logical;
  int64_t cols, count, end;
} Array;

#define RequireSound(condition, walk, cause) RequireSoundMat(condition, (walk)->store, (walk)->name, cause)

static PetscErrorCode WalkFree(Walk *w)
{
  (void)inflateEnd(&w->zip);
  return InputClose(&w->file);
}
DEFINE_SCOPED(Walk, WalkFree)

/* Inflates up to `count` bytes, and returns zlib's status. */
static int Inflate(Walk *w, unsigned char *bytes, size_t count)
{
  int status = Z_OK;

  w->zip.next_out = bytes;
  w->zip.avail_out = (uInt)count;
  while (status == Z_OK && w->zip.avail_out > 0) {
    if (w->zip.avail_in == 0) {
      w->zip.next_in = w->input;
      w->zip.avail_in = (uInt)fread(w->input, 1, (size_t)PetscMin(w->unread, BUFFER_SIZE), w->file.stream);
      w->unread -= w->zip.avail_in;
    }
    status = inflate(&w->zip, Z_NO_FLUSH);
  }
  return status;
}

static PetscErrorCode Take(Walk *w, size_t count, unsigned char *bytes)
{
  if (w->deflated) {
    const int status = Inflate(w, bytes, count);
    RequireSound((status == Z_OK || status == Z_STREAM_END) && w->zip.avail_out == 0, w,
                 "its compressed data are corrupt");
  } else {
    RequireSound(fread(bytes, 1, count, w->file.stream) == count, w, "it ends too early");
  }
  w->position += (int64_t)count;
  return PETSC_SUCCESS;
}

static PetscErrorCode SkipTo(Walk *w, int64_t position)
{
  while (w->position < position)
    PetscCall(Take(w, (size_t)PetscMin(position - w->position, BUFFER_SIZE), w->scratch));
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeWord(Walk *w, int64_t *word)
{
  unsigned char bytes[4] = {0};

  PetscCall(Take(w, sizeof bytes, bytes));
  *word = (int64_t)DecodeUnsigned(bytes, sizeof bytes, w->big_endian);
  return PETSC_SUCCESS;
}

/* Reads the tag of an element that must lie before `limit`. Up to four bytes may share a word with theirs. */
static PetscErrorCode TakeTag(Walk *w, int64_t limit, Element *e)
{
  int64_t word = 0;

  RequireSound(w->position + TAG_SIZE <= limit, w, "an array lacks a part");
  PetscCall(TakeWord(w, &word));
  *e = (Element){(enum matio_types)(word & 0xffff), word >> 16, w->position + 4};
  if (e->length == 0) {
    PetscCall(TakeWord(w, &e->length));
    e->end = PetscMin(w->position + (e->length + 7) / 8 * 8, limit);
  }
  RequireSound(w->position + e->length <= e->end, w, "a part claims more bytes than the file can hold");
  return PETSC_SUCCESS;
}

/* Passes over an element of numbers, and counts them. */
static PetscErrorCode SkipNumbers(Walk *w, const Array *a, int64_t *count)
{
  Element e;

  PetscCall(TakeTag(w, a->end, &e));
  /* MATLAB labels the bytes of a sparse logical array as doubles. */
  const int64_t size =
      a->logical && a->class == MAT_C_SPARSE && e.type == MAT_T_DOUBLE ? 1 : (int64_t)Mat_SizeOf(e.type);
  RequireSound(size > 0, w, "its numbers are of no known type");
  *count = e.length / size;
  return SkipTo(w, e.end);
}

static PetscErrorCode TakeDimensions(Walk *w, Array *a)
{
  Element e;

  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(e.type == MAT_T_INT32 && e.length % 4 == 0 && e.length >= 8 && e.length / 4 <= MAX_RANK, w,
               "an array has no valid size");
  a->count = 1;
  for (int64_t k = 0, extent = 0; k < e.length / 4; k++) {
    PetscCall(TakeWord(w, &extent));
    RequireSound(extent <= INT32_MAX && !__builtin_mul_overflow(a->count, extent, &a->count), w,
                 "an array has no valid size");
    if (k == 1) a->cols = extent;
  }
  return SkipTo(w, e.end);
}

static PetscErrorCode TakeName(Walk *w, const Array *a, int depth)
{
  Element e;

  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(e.type == MAT_T_INT8, w, "an array has no valid name");
  if (depth == 0) PetscCall(Take(w, (size_t)PetscMin(e.length, NAME_SIZE - 1), (unsigned char *)w->name));
  for (char *c = w->name; *c; c++)
    if (*c < ' ' || *c > '~') *c = '?';
  return SkipTo(w, e.end);
}

static PetscErrorCode TakeArrayHeader(Walk *w, int depth, Array *a)
{
  Element e;
  int64_t flags = 0;

  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(e.type == MAT_T_UINT32 && e.length == 8, w, "an array has no valid class");
  PetscCall(TakeWord(w, &flags));
  PetscCall(SkipTo(w, e.end));
  a->class = (enum matio_classes)(flags & 0xff);
  a->imaginary = flags & MAT_F_COMPLEX;
  a->logical = flags & MAT_F_LOGICAL;
  RequireSound(a->class >= MAT_C_CELL && a->class <= MAT_C_OPAQUE, w, "an array has no valid class");
  if (a->class != MAT_C_OPAQUE) PetscCall(TakeDimensions(w, a));
  return TakeName(w, a, depth);
}

static PetscErrorCode CheckNumeric(Walk *w, const Array *a)
{
  for (int part = 0; part <= a->imaginary; part++) {
    int64_t count = 0;
    if (a->count > 0 || w->position < a->end) PetscCall(SkipNumbers(w, a, &count));
    RequireSound(count == a->count, w, "an array does not have the numbers that its size claims");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckText(Walk *w, const Array *a)
{
  Element e;

  if (a->count == 0) return PETSC_SUCCESS;
  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(a->count <= PetscMax(e.length, BUFFER_SIZE), w, "a text is shorter than its size claims");
  return PETSC_SUCCESS;
}

/* The indices themselves are checked when the matrix is read. */
static PetscErrorCode CheckSparse(Walk *w, const Array *a)
{
  int64_t count;

  PetscCall(SkipNumbers(w, a, &count));
  PetscCall(SkipNumbers(w, a, &count));
  RequireSound(count == a->cols + 1, w, "a sparse matrix does not have the columns that its size claims");
  for (int part = 0; part <= a->imaginary; part++) PetscCall(SkipNumbers(w, a, &count));
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeFieldNames(Walk *w, const Array *a, int64_t *fields)
{
  Element e;
  int64_t width = 0;

  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(e.type == MAT_T_INT32 && e.length == 4, w, "a struct has no valid names");
  PetscCall(TakeWord(w, &width));
  PetscCall(SkipTo(w, e.end));
  PetscCall(TakeTag(w, a->end, &e));
  RequireSound(e.length == 0 || (width > 0 && e.length % width == 0), w, "a struct has no valid names");
  *fields = e.length ? e.length / width : 0;
  StoreRequire(*fields <= MAX_ITEMS, w->store, "%s exceeds the limit of %d fields.", w->name, MAX_ITEMS);
  return SkipTo(w, e.end);
}

/* NOLINTBEGIN(misc-no-recursion): the depth is limited to MAX_NESTING */
static PetscErrorCode CheckArray(Walk *w, int64_t limit, int depth);

static PetscErrorCode CheckMembers(Walk *w, const Array *a, int depth)
{
  int64_t fields = 1;

  if (a->class == MAT_C_STRUCT) PetscCall(TakeFieldNames(w, a, &fields));
  for (int64_t field = 0; field < fields; field++)
    for (int64_t k = 0; k < a->count; k++) PetscCall(CheckArray(w, a->end, depth + 1));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckArray(Walk *w, int64_t limit, int depth)
{
  Element e;

  StoreRequire(depth <= MAX_NESTING, w->store, "%s exceeds the limit of %d levels of nesting.", w->name,
               MAX_NESTING);
  StoreRequire(++w->arrays <= MAX_ARRAYS, w->store, "%s exceeds the limit of %d arrays in a file.", w->name,
               MAX_ARRAYS);
  PetscCall(TakeTag(w, limit, &e));
  RequireSound(e.type == MAT_T_MATRIX, w, "a variable is no array");
  if (e.length == 0) return PETSC_SUCCESS;
  Array a = {.end = w->position + e.length};
  PetscCall(TakeArrayHeader(w, depth, &a));
  switch (a.class) {
  case MAT_C_CELL:
  case MAT_C_STRUCT: PetscCall(CheckMembers(w, &a, depth)); break;
  case MAT_C_OBJECT:
  case MAT_C_OPAQUE: w->has_object = w->has_object || depth == 0; break;
  case MAT_C_FUNCTION: break;
  case MAT_C_CHAR: PetscCall(CheckText(w, &a)); break;
  case MAT_C_SPARSE: PetscCall(CheckSparse(w, &a)); break;
  default: PetscCall(CheckNumeric(w, &a));
  }
  return SkipTo(w, a.end);
}
/* NOLINTEND(misc-no-recursion) */

/* Checks the variable at `*offset`, and moves that on to the next. */
static PetscErrorCode CheckVariable(Walk *w, int64_t *offset)
{
  unsigned char tag[TAG_SIZE];

  memset(w->name, 0, sizeof w->name);
  RequireSound(InputReadAt(&w->file, *offset, sizeof tag, tag), w, "it ends too early");
  w->deflated = DecodeUnsigned(tag, 4, w->big_endian) == MAT_T_COMPRESSED;
  w->unread = (int64_t)DecodeUnsigned(tag + 4, 4, w->big_endian);
  w->position = w->zip.avail_in = 0;
  w->has_object = false;
  RequireSound(w->unread <= w->file.size - *offset - TAG_SIZE, w,
               "a variable claims more bytes than the file can hold");
  *offset += TAG_SIZE + w->unread;
  if (!w->deflated) {
    RequireSound(!fseeko(w->file.stream, -TAG_SIZE, SEEK_CUR), w, "it cannot be read");
    return CheckArray(w, TAG_SIZE + w->unread, 0);
  }
  (void)inflateReset(&w->zip);
  PetscCall(CheckArray(w, DEFLATE_MAX_RATIO * w->unread, 0));
  RequireSound(Inflate(w, w->scratch, TAG_SIZE) == Z_STREAM_END, w, "its compressed data are corrupt");
  return PETSC_SUCCESS;
}

PetscErrorCode Mat5Check(Store *store, int *variables)
{
  Scoped(Walk) w = {.store = store};
  unsigned char order = 0;

  PetscCall(InputOpen(store->path, &w.file));
  PetscCheck(inflateInit(&w.zip) == Z_OK, PETSC_COMM_SELF, PETSC_ERR_MEM, "There is no memory for zlib.");
  RequireSound(InputReadAt(&w.file, MAT_ORDER_AT, 1, &order), &w, "it ends too early");
  w.big_endian = order == 'M';
  *variables = 0;
  for (int64_t offset = MAT_HEADER_SIZE; offset < w.file.size; ++*variables) {
    Item object = {.kind = ITEM_OBJECT};
    PetscCall(CheckVariable(&w, &offset));
    PetscCall(PetscStrncpy(object.name, w.name, sizeof object.name));
    if (w.has_object) PetscCall(StoreAddItem(store, &object));
  }
  return PETSC_SUCCESS;
}
