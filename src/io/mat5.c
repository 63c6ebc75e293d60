/* Reads MAT files of version 5 to 7, on rank 0. Each variable is an element, perhaps deflated; an element is
   a type, a length and that many bytes; and those of an array are elements again. One walk serves both to
   list the file, which checks all of it and holds none of its numbers, and to read an array. */
#include "io/mat.h"
#include <zlib.h>

enum { TAG_SIZE = 8, FLAG_LOGICAL = 0x200, FLAG_COMPLEX = 0x800 };
enum { BUFFER_SIZE = 1 << 15, CHUNK = BUFFER_SIZE / 8 }; /* bytes and numbers; the size of zlib's window */
enum { MAX_RANK = 32, MAX_ARRAYS = 1000000 };            /* round limits, far above any model's needs */

typedef struct Mat5Reader {
  Store *store;
  InputFile file;
  bool big_endian, deflated;
  z_stream zip;
  int64_t offset;        /* of the variable in the file */
  int64_t unread;        /* its bytes that are still in the file */
  int64_t position, end; /* in the variable, after inflating */
  unsigned char *whole;  /* the variable, if it is a struct or cell array that is being read */
  const Item *cells;     /* the cell array of which `position` is before the cell `next_cell` */
  int next_cell;
  int64_t arrays;
  char name[NAME_SIZE]; /* of the variable, or of the array that is being read */
  unsigned char input[BUFFER_SIZE], scratch[BUFFER_SIZE];
} Reader;

typedef struct {
  DataType type;
  int64_t length, end; /* `end` is past the padding */
} Element;

typedef struct {
  bool imaginary, logical;
  int64_t end;
} Header;

#define RequireSound(condition, reader, cause) \
  RequireSoundMat(condition, (reader)->store, (reader)->name, cause)

/* Inflates up to `count` bytes, and returns zlib's status. */
static int Inflate(Reader *r, unsigned char *bytes, size_t count)
{
  int status = Z_OK;

  r->zip.next_out = bytes;
  r->zip.avail_out = (uInt)count;
  while (status == Z_OK && r->zip.avail_out > 0) {
    if (r->zip.avail_in == 0) {
      r->zip.next_in = r->input;
      r->zip.avail_in = (uInt)fread(r->input, 1, (size_t)PetscMin(r->unread, BUFFER_SIZE), r->file.stream);
      r->unread -= r->zip.avail_in;
    }
    status = inflate(&r->zip, Z_NO_FLUSH);
  }
  return status;
}

static PetscErrorCode Take(Reader *r, size_t count, void *bytes)
{
  if (r->whole) memcpy(bytes, r->whole + r->position, count);
  else if (!r->deflated)
    RequireSound(fread(bytes, 1, count, r->file.stream) == count, r, "it ends too early");
  else {
    const int status = Inflate(r, bytes, count);
    PetscCheck(status != Z_MEM_ERROR, PETSC_COMM_SELF, PETSC_ERR_MEM, "There is no memory for zlib.");
    RequireSound((status == Z_OK || status == Z_STREAM_END) && r->zip.avail_out == 0, r,
                 "its compressed data are corrupt");
  }
  r->position += (int64_t)count;
  return PETSC_SUCCESS;
}

static PetscErrorCode SkipTo(Reader *r, int64_t position)
{
  if (r->whole) r->position = position;
  while (r->position < position)
    PetscCall(Take(r, (size_t)PetscMin(position - r->position, BUFFER_SIZE), r->scratch));
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeWord(Reader *r, int64_t *word)
{
  unsigned char bytes[4] = {0};

  PetscCall(Take(r, sizeof bytes, bytes));
  *word = (int64_t)DecodeUnsigned(bytes, sizeof bytes, r->big_endian);
  return PETSC_SUCCESS;
}

/* Reads the tag of an element that must lie before `limit`. An element of up to four bytes may be "small":
   its length then shares a word with its type. */
static PetscErrorCode TakeTag(Reader *r, int64_t limit, Element *e)
{
  int64_t word = 0;

  RequireSound(r->position + TAG_SIZE <= limit, r, "an array lacks a part");
  PetscCall(TakeWord(r, &word));
  *e = (Element){(DataType)(word & 0xffff), word >> 16, r->position + 4};
  if (e->length == 0) {
    PetscCall(TakeWord(r, &e->length));
    e->end = PetscMin(r->position + (e->length + 7) / 8 * 8, limit);
  }
  RequireSound(r->position + e->length <= e->end, r, "a part claims more bytes than the file can hold");
  return PETSC_SUCCESS;
}

/* Reads a name of `length` bytes, which may be padded with zeros, into `room` bytes. */
static PetscErrorCode TakeName(Reader *r, int64_t length, size_t room, char *name)
{
  const int64_t end = r->position + length;

  memset(name, 0, room);
  PetscCall(Take(r, PetscMin((size_t)length, room - 1), name));
  for (char *c = name; *c; c++)
    if ((unsigned char)*c < ' ') *c = '?';
  return SkipTo(r, end);
}

static PetscErrorCode TakeDimensions(Reader *r, const Header *h, MatArray *a)
{
  Element e;

  PetscCall(TakeTag(r, h->end, &e));
  RequireSound(e.type == MI_INT32 && e.length % 4 == 0 && e.length >= 8 && e.length / 4 <= MAX_RANK, r,
               "an array has no valid size");
  for (int64_t k = 0, extent = 0; k < e.length / 4; k++) {
    PetscCall(TakeWord(r, &extent));
    RequireSound(extent <= INT32_MAX && MatArrayAddDimension(a, extent), r, "an array has no valid size");
  }
  return SkipTo(r, e.end);
}

/* Reads all that precedes the content of an array. Its name goes to `name`, unless that is NULL. */
static PetscErrorCode TakeHeader(Reader *r, int64_t limit, char *name, Header *h, MatArray *a)
{
  Element e;
  int64_t flags = 0;

  PetscCall(TakeTag(r, limit, &e));
  RequireSound(e.type == MI_MATRIX, r, "a variable is no array");
  *h = (Header){.end = r->position + e.length};
  if (e.length == 0) return PETSC_SUCCESS;
  PetscCall(TakeTag(r, h->end, &e));
  RequireSound(e.type == MI_UINT32 && e.length == 8, r, "an array has no valid class");
  PetscCall(TakeWord(r, &flags));
  PetscCall(SkipTo(r, e.end));
  a->class = (ArrayClass)(flags & 0xff);
  h->imaginary = flags & FLAG_COMPLEX;
  h->logical = flags & FLAG_LOGICAL;
  RequireSound(a->class >= MX_CELL && a->class <= MX_OPAQUE, r, "an array has no valid class");
  if (a->class != MX_OPAQUE) PetscCall(TakeDimensions(r, h, a));
  PetscCall(TakeTag(r, h->end, &e));
  RequireSound(e.type == MI_INT8, r, "an array has no valid name");
  if (name) PetscCall(TakeName(r, e.length, NAME_SIZE, name));
  return SkipTo(r, e.end);
}

/* Reads the tag of an element of numbers, and counts them. */
static PetscErrorCode TakeNumbersTag(Reader *r, const Header *h, const MatArray *a, Element *e,
                                     int64_t *count)
{
  PetscCall(TakeTag(r, h->end, e));
  /* MATLAB labels the bytes of a sparse logical array as doubles. Their length tells them from true doubles.
   */
  if (h->logical && a->start && e->type == MI_DOUBLE && e->length / 8 < a->start[a->cols]) e->type = MI_UINT8;
  RequireSound(DataTypeSize(e->type) > 0, r, "its numbers are of no known type");
  *count = e->length / DataTypeSize(e->type);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeChunk(Reader *r, DataType type, size_t count, double numbers[CHUNK])
{
  PetscCall(Take(r, count * (size_t)DataTypeSize(type), r->scratch));
  DecodeNumbers(r->scratch, type, r->big_endian, count, numbers);
  return PETSC_SUCCESS;
}

/* Keeps the indices unless `indices` is NULL. One that is no whole number in range becomes too large. */
static PetscErrorCode WalkIndices(Reader *r, const Header *h, const MatArray *a, uint32_t **indices,
                                  int64_t *count)
{
  double numbers[CHUNK];
  Element e;

  PetscCall(TakeNumbersTag(r, h, a, &e, count));
  if (indices) PetscCall(PetscMalloc1(*count, indices));
  for (int64_t first = 0; indices && first < *count; first += CHUNK) {
    const size_t length = (size_t)PetscMin(*count - first, CHUNK);
    PetscCall(TakeChunk(r, e.type, length, numbers));
    for (size_t k = 0; k < length; k++) {
      const uint32_t index = numbers[k] >= 0 && numbers[k] < UINT32_MAX ? (uint32_t)numbers[k] : UINT32_MAX;
      (*indices)[first + k] = index == numbers[k] ? index : UINT32_MAX;
    }
  }
  return SkipTo(r, e.end);
}

/* Walks the real or the imaginary parts. With an X, the first go there and the second must be zero. */
static PetscErrorCode WalkValues(Reader *r, const Header *h, MatArray *a, bool imaginary, Entries *X)
{
  double numbers[CHUNK];
  int64_t count = 0;
  Element e;

  if (a->class != MX_SPARSE && a->count == 0 && r->position == h->end) return PETSC_SUCCESS;
  PetscCall(TakeNumbersTag(r, h, a, &e, &count));
  if (X && !imaginary) PetscCall(MatArrayBegin(r->store, r->name, a, count, X));
  RequireSound(a->class == MX_SPARSE ? count >= a->values : count == a->count, r,
               "an array does not have the numbers that its size claims");
  for (int64_t first = 0; first < a->values; first += CHUNK) {
    const size_t length = (size_t)PetscMin(a->values - first, CHUNK);
    PetscCall(TakeChunk(r, e.type, length, numbers));
    if (!imaginary) PetscCall(MatArrayTake(a, length, numbers, X));
    for (size_t k = 0; imaginary && k < length; k++)
      StoreRequire(numbers[k] == 0, r->store, COMPLEX_DATA, r->name);
  }
  return SkipTo(r, e.end);
}

/* Checks the lengths of the parts of a numeric array, and reads it into X unless that is NULL. */
static PetscErrorCode WalkMatrix(Reader *r, const Header *h, MatArray *a, Entries *X)
{
  if (a->class == MX_SPARSE) {
    PetscCall(WalkIndices(r, h, a, X ? &a->row : NULL, &a->row_count));
    PetscCall(WalkIndices(r, h, a, X ? &a->start : NULL, &a->start_count));
    RequireSound(a->start_count == a->cols + 1, r,
                 "a sparse matrix does not have the columns that its size claims");
  }
  PetscCall(WalkValues(r, h, a, false, X));
  return h->imaginary ? WalkValues(r, h, a, true, X) : PETSC_SUCCESS;
}

static bool IsNumeric(const MatArray *a)
{
  return a->class >= MX_SPARSE && a->class < MX_FUNCTION;
}

/* Gives the names of a struct's fields, each in `*width` bytes. */
static PetscErrorCode TakeFieldNames(Reader *r, const Header *h, int64_t *fields, size_t *width, char **names)
{
  Element e;
  int64_t stored = 0;

  PetscCall(TakeTag(r, h->end, &e));
  RequireSound(e.type == MI_INT32 && e.length == 4, r, "a struct has no valid names");
  PetscCall(TakeWord(r, &stored));
  PetscCall(SkipTo(r, e.end));
  PetscCall(TakeTag(r, h->end, &e));
  RequireSound(e.length == 0 || (stored > 0 && e.length % stored == 0), r, "a struct has no valid names");
  *fields = e.length ? e.length / stored : 0;
  StoreRequire(*fields <= MAX_ITEMS, r->store, "%s exceeds the limit of %d fields.", r->name, MAX_ITEMS);
  *width = (size_t)PetscMin(stored + 1, NAME_SIZE);
  PetscCall(PetscMalloc1((size_t)*fields * *width, names));
  for (int64_t k = 0; k < *fields; k++) PetscCall(TakeName(r, stored, *width, *names + (size_t)k * *width));
  return SkipTo(r, e.end);
}

/* NOLINTBEGIN(misc-no-recursion): the depth is limited to MAX_NESTING */
static PetscErrorCode ListArray(Reader *r, int64_t limit, const char *name, int depth);

/* The members become items if they are the fields of a single struct, which is `owner`. Else that is "". */
static PetscErrorCode ListMembers(Reader *r, const Header *h, const MatArray *a, const char *owner, int depth)
{
  ScopedArray char *names = NULL;
  int64_t fields = 1;
  size_t width = 0;

  if (a->class == MX_STRUCT) PetscCall(TakeFieldNames(r, h, &fields, &width, &names));
  for (int64_t field = 0; field < fields; field++) {
    char name[NAME_SIZE];
    const bool named =
        owner[0] && snprintf(name, sizeof name, "%s.%s", owner, names + (size_t)field * width) < NAME_SIZE;
    for (int64_t k = 0; k < a->count; k++) PetscCall(ListArray(r, h->end, named ? name : "", depth + 1));
  }
  return PETSC_SUCCESS;
}

/* Checks the next array, and lists it as `name` unless that is "". A variable brings its own name. */
static PetscErrorCode ListArray(Reader *r, int64_t limit, const char *name, int depth)
{
  const int64_t position = r->position;
  MatArray a = {0};
  Header h;
  Element text;

  StoreRequire(depth <= MAX_NESTING, r->store, "%s exceeds the limit of %d levels of nesting.", r->name,
               MAX_NESTING);
  StoreRequire(++r->arrays <= MAX_ARRAYS, r->store, "%s exceeds the limit of %d arrays in a file.", r->name,
               MAX_ARRAYS);
  PetscCall(TakeHeader(r, limit, depth ? NULL : r->name, &h, &a));
  const bool single_struct = a.class == MX_STRUCT && a.count == 1;
  if (a.class == MX_CELL || a.class == MX_STRUCT)
    PetscCall(ListMembers(r, &h, &a, single_struct ? name : "", depth));
  if (IsNumeric(&a)) PetscCall(WalkMatrix(r, &h, &a, NULL));
  if (a.class == MX_CHAR && a.count > 0) {
    PetscCall(TakeTag(r, h.end, &text));
    RequireSound(a.count <= PetscMax(text.length, BUFFER_SIZE), r, "a text is shorter than its size claims");
  }
  if (name[0] && !single_struct) {
    Item item = {.offset = r->offset, .position = position};
    PetscCall(PetscStrncpy(item.name, name, sizeof item.name));
    PetscCall(MatArrayList(r->store, &a, &item));
  }
  return SkipTo(r, h.end);
}
/* NOLINTEND(misc-no-recursion) */

/* Goes to the start of the variable at `offset`. `end` is then a bound on its length. */
static PetscErrorCode SeekVariable(Reader *r, int64_t offset)
{
  unsigned char tag[TAG_SIZE];

  PetscCall(PetscFree(r->whole));
  RequireSound(InputReadAt(&r->file, offset, sizeof tag, tag), r, "it ends too early");
  r->offset = offset;
  r->deflated = DecodeUnsigned(tag, 4, r->big_endian) == MI_COMPRESSED;
  r->unread = (int64_t)DecodeUnsigned(tag + 4, 4, r->big_endian);
  r->position = r->zip.avail_in = 0;
  r->end = r->deflated ? DEFLATE_MAX_RATIO * r->unread : TAG_SIZE + r->unread;
  r->cells = NULL;
  RequireSound(r->unread <= r->file.size - offset - TAG_SIZE, r,
               "a variable claims more bytes than the file can hold");
  RequireSound(r->deflated ? inflateReset(&r->zip) == Z_OK : !fseeko(r->file.stream, offset, SEEK_SET), r,
               "it cannot be read");
  return PETSC_SUCCESS;
}

static PetscErrorCode List(Store *store)
{
  unsigned char order = 0;

  PetscCall(PetscNew(&store->mat5));
  Reader *r = store->mat5;
  r->store = store;
  PetscCall(InputOpen(store->path, &r->file));
  PetscCheck(inflateInit(&r->zip) == Z_OK, PETSC_COMM_SELF, PETSC_ERR_MEM, "There is no memory for zlib.");
  RequireSound(InputReadAt(&r->file, MAT_ORDER_AT, 1, &order), r, "it ends too early");
  r->big_endian = order == 'M';
  for (int64_t offset = MAT_HEADER_SIZE; offset < r->file.size; r->name[0] = '\0') {
    PetscCall(SeekVariable(r, offset));
    offset += TAG_SIZE + r->unread;
    PetscCall(ListArray(r, r->end, r->name, 0));
    RequireSound(!r->deflated || Inflate(r, r->scratch, TAG_SIZE) == Z_STREAM_END, r,
                 "its compressed data are corrupt");
  }
  return PETSC_SUCCESS;
}

/* Brings a struct or cell array into memory, since its members are read in any order. */
static PetscErrorCode HoldVariable(Reader *r, int64_t offset)
{
  ScopedArray unsigned char *whole = NULL;
  Element e;

  if (r->whole && r->offset == offset) return PETSC_SUCCESS;
  PetscCall(SeekVariable(r, offset));
  PetscCall(TakeTag(r, r->end, &e));
  const int64_t end = r->position + e.length;
  PetscCall(SeekVariable(r, offset));
  PetscCall(PetscMalloc((size_t)end, &whole));
  while (r->position < end)
    PetscCall(Take(r, (size_t)PetscMin(end - r->position, INT32_MAX), whole + r->position));
  r->end = end;
  r->whole = whole;
  whole = NULL;
  return PETSC_SUCCESS;
}

/* Goes to the start of an item, or of one of its cells. */
static PetscErrorCode SeekArray(Reader *r, const Item *item, int cell)
{
  if (item->kind != ITEM_CELLS && item->position == 0) return SeekVariable(r, item->offset);
  PetscCall(HoldVariable(r, item->offset));
  if (r->cells != item || r->next_cell != cell) {
    Header h;
    r->position = item->position;
    for (int k = -1; item->kind == ITEM_CELLS && k < cell;
         k++) { /* enters the array, then passes its cells */
      PetscCall(TakeHeader(r, r->end, NULL, &h, &(MatArray){0}));
      if (k >= 0) PetscCall(SkipTo(r, h.end));
    }
  }
  r->cells = NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(Store *store, const Item *item, int cell, Entries *X)
{
  Reader *r = store->mat5;
  Scoped(MatArray) a = {0};
  Header h;

  PetscCall(PetscStrncpy(r->name, item->kind == ITEM_CELLS ? CellName(item, cell).text : item->name,
                         sizeof r->name));
  PetscCall(SeekArray(r, item, cell));
  PetscCall(TakeHeader(r, r->end, NULL, &h, &a));
  PetscCall(IsNumeric(&a) ? WalkMatrix(r, &h, &a, X) : MatArrayBegin(store, r->name, &a, 0, X));
  r->cells = item;
  r->next_cell = cell + 1;
  return SkipTo(r, h.end);
}

static PetscErrorCode Close(Store *store)
{
  if (!store->mat5) return PETSC_SUCCESS;
  (void)inflateEnd(&store->mat5->zip);
  PetscCall(InputClose(&store->mat5->file));
  PetscCall(PetscFree(store->mat5->whole));
  return PetscFree(store->mat5);
}

const Format FORMAT_MAT5 = {.list = List, .read = Read, .close = Close, .serial = true};
