/* The file is a line that names the format and its version, and then three parts, each followed by its
   CRC-32: a header, the modal data, and the basis column by column. Numbers are little-endian doubles. The
   header is an Identity, the order of the data, the columns of the basis, and the counters. Rank 0 reads and
   writes, one rank's piece of a column at a time. */
#include "reduce/checkpoint.h"
#include "core/output.h"
#include "core/package.h"
#include <endian.h>
#include <errno.h>
#include <sys/stat.h>
#include <zlib.h>

static const char NAME[] = "lqo checkpoint ";
enum { VERSION = 2, BUFFERED = 512, VERSION_1_COUNTERS = 14 };

typedef struct {
  FILE *file; /* on rank 0 */
  bool writing, damaged;
  long version;
  uLong crc;
} Stream;

static PetscErrorCode StreamClose(Stream *stream)
{
  if (stream->file) (void)fclose(stream->file);
  return PETSC_SUCCESS;
}

DEFINE_SCOPED(Stream, StreamClose)

static int CounterPlace(const Counters *counters, const char *name)
{
  int k = 0;

  while (k < MOST_COUNTERS - 1 && counters->names[k][0] &&
         strncmp(counters->names[k], name, COUNTER_NAME_SIZE) != 0)
    k++;
  return k;
}

void CountersSet(Counters *counters, const char *name, double value)
{
  const int k = CounterPlace(counters, name);

  (void)snprintf(counters->names[k], COUNTER_NAME_SIZE, "%s", name);
  counters->values[k] = value;
}

double CountersGet(const Counters *counters, const char *name, double otherwise)
{
  const int k = CounterPlace(counters, name);
  return strncmp(counters->names[k], name, COUNTER_NAME_SIZE) == 0 ? counters->values[k] : otherwise;
}

PetscErrorCode CheckpointFree(Checkpoint *checkpoint)
{
  PetscCall(SmallFree(&checkpoint->data));
  return DenseFree(&checkpoint->basis);
}

/* The Pass functions write or read, as the stream says. A failure only marks the stream, so that no rank is
   left waiting. */
static void PassBytes(Stream *stream, void *bytes, size_t size)
{
  if (!stream->file) return;
  if (stream->writing) (void)fwrite(bytes, 1, size, stream->file);
  else if (fread(bytes, 1, size, stream->file) != size) stream->damaged = true;
  stream->crc = crc32(stream->crc, bytes, (uInt)size);
}

static void Pass(Stream *stream, double *values, int count)
{
  uint64_t words[BUFFERED] = {0};

  for (int first = 0; stream->file && first < count; first += BUFFERED) {
    const size_t size = (size_t)PetscMin(BUFFERED, count - first), bytes = size * sizeof *words;
    if (stream->writing) memcpy(words, values + first, bytes);
    for (size_t k = 0; k < size; k++) words[k] = htole64(words[k]);
    PassBytes(stream, words, bytes);
    for (size_t k = 0; k < size; k++) words[k] = le64toh(words[k]);
    if (!stream->writing) memcpy(values + first, words, bytes);
  }
}

static void PassChecksum(Stream *stream)
{
  const double expected = (double)stream->crc;
  double stored = expected;

  Pass(stream, &stored, 1);
  if (stored != expected) stream->damaged = true;
}

static void PassMatrix(Stream *stream, Dense X)
{
  for (int j = 0; j < X.cols; j++) Pass(stream, &AT(X, 0, j), X.rows);
}

/* Every M_k is stored, as zeros for a linear output. */
static PetscErrorCode PassData(Stream *stream, const SmallSystem *data)
{
  Scoped(Dense) zeros = {0};

  PetscCall(DenseZeros(data->A.rows, data->A.rows, &zeros));
  PassMatrix(stream, data->A);
  PassMatrix(stream, data->B);
  PassMatrix(stream, data->C);
  for (int k = 0; k < data->outputs; k++) PassMatrix(stream, data->M[k].rows ? data->M[k] : zeros);
  PassChecksum(stream);
  return PETSC_SUCCESS;
}

static PetscErrorCode PassColumnOnRoot(MPI_Comm comm, int tag, Stream *stream, const int rows[], Dense buffer)
{
  for (int rank = 1; rank < CommSize(comm); rank++) {
    if (stream->writing)
      PetscCallMPI(MPI_Recv(buffer.v, rows[rank], MPI_DOUBLE, rank, tag, comm, MPI_STATUS_IGNORE));
    Pass(stream, buffer.v, rows[rank]);
    if (!stream->writing) PetscCallMPI(MPI_Send(buffer.v, rows[rank], MPI_DOUBLE, rank, tag, comm));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PassBasis(const Dynamics *G, Stream *stream, Dense basis)
{
  const MPI_Comm comm = G->comm;
  ScopedArray int *rows = NULL;
  Scoped(Dense) buffer = {0};
  int tag = 0, most = 0;

  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(PetscCalloc1(CommSize(comm), &rows));
  PetscCallMPI(MPI_Gather(&G->rows, 1, MPI_INT, rows, 1, MPI_INT, 0, comm));
  for (int rank = 1; rank < CommSize(comm); rank++) most = PetscMax(most, rows[rank]);
  PetscCall(DenseZeros(most, 1, &buffer));
  for (int j = 0; j < basis.cols; j++) {
    double *column = &AT(basis, 0, j);
    Pass(stream, column, basis.rows);
    if (CommIsRoot(comm)) PetscCall(PassColumnOnRoot(comm, tag, stream, rows, buffer));
    else if (stream->writing) PetscCallMPI(MPI_Ssend(column, basis.rows, MPI_DOUBLE, 0, tag, comm));
    else PetscCallMPI(MPI_Recv(column, basis.rows, MPI_DOUBLE, 0, tag, comm, MPI_STATUS_IGNORE));
  }
  PassChecksum(stream);
  return PETSC_SUCCESS;
}

typedef struct {
  Identity identity;
  double order, columns; /* of the data and of the basis */
  Counters counters;
} Header;

/* Version 1 had 14 counters without names, which describe a basis in other units. Of those, the order and
   the number of steps still hold. */
static void PassHeader(Stream *stream, Header *header)
{
  double identity[sizeof(Identity) / sizeof(double)], old[VERSION_1_COUNTERS] = {0};

  memcpy(identity, &header->identity, sizeof identity);
  Pass(stream, identity, PETSC_STATIC_ARRAY_LENGTH(identity));
  memcpy(&header->identity, identity, sizeof identity);
  Pass(stream, &header->order, 1);
  Pass(stream, &header->columns, 1);
  if (stream->version == 1) {
    Pass(stream, old, VERSION_1_COUNTERS);
    if (old[0] > 0) CountersSet(&header->counters, "order", old[0]);
    CountersSet(&header->counters, "step", old[1]);
  } else {
    PassBytes(stream, header->counters.names, sizeof header->counters.names);
    Pass(stream, header->counters.values, MOST_COUNTERS);
  }
  PassChecksum(stream);
}

PetscErrorCode CheckpointSave(const Checkpoint *checkpoint, const SmallSystem *data, Dense basis)
{
  LogScope(EVENT_SAVE);
  Header header = {checkpoint->identity, data->A.rows, basis.cols, checkpoint->counters};
  Scoped(OutputFile) output = {0};

  CallOnRoot(checkpoint->G->comm, OutputOpenRepeatedly(checkpoint->path, &output));
  Stream stream = {.file = output.stream, .writing = true, .version = VERSION};
  if (stream.file) (void)fprintf(stream.file, "%s%d\n", NAME, VERSION);
  PassHeader(&stream, &header);
  PetscCall(PassData(&stream, data));
  PetscCall(PassBasis(checkpoint->G, &stream, basis));
  CallOnRoot(checkpoint->G->comm, OutputCommit(&output));
  return PETSC_SUCCESS;
}

#define RefuseUnless(condition, path, cause) \
  RequireInput(condition, PETSC_COMM_SELF,   \
               "The checkpoint '%s' " cause ". Remove it or name another file to start afresh.", path)

static PetscErrorCode ReadVersion(const char *path, Stream *stream)
{
  char line[sizeof NAME + 16] = "", *end = NULL;

  RefuseUnless(fgets(line, sizeof line, stream->file) && !strncmp(line, NAME, strlen(NAME)), path,
               "is damaged, or is no checkpoint of lqo");
  stream->version = strtol(line + strlen(NAME), &end, 10);
  RefuseUnless(*end == '\n' && stream->version > 0, path, "is damaged");
  RefuseUnless(stream->version <= VERSION, path, "has the format version of a later release");
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireIntact(const char *path, const Stream *stream)
{
  RefuseUnless(!stream->damaged, path, "is damaged");
  return PETSC_SUCCESS;
}

/* Leaves the header's number of states 0 if there is no file. */
static PetscErrorCode ReadHeader(const char *path, const Identity *expected, CheckpointRequest request,
                                 Stream *stream, Header *h)
{
  struct stat status;

  stream->file = fopen(path, "rb");
  if (!stream->file && errno == ENOENT) return PETSC_SUCCESS;
  RequireInput(stream->file && fstat(fileno(stream->file), &status) == 0, PETSC_COMM_SELF,
               "Cannot read the checkpoint '%s': %s.", path, strerror(errno));
  PetscCall(ReadVersion(path, stream));
  PassHeader(stream, h);
  PetscCall(RequireIntact(path, stream));
  const Identity *id = &h->identity;
  RefuseUnless(id->fingerprint[0] == expected->fingerprint[0] &&
                   id->fingerprint[1] == expected->fingerprint[1] && id->states == expected->states &&
                   id->inputs == expected->inputs,
               path, "belongs to another model");
  RefuseUnless(fabs(CountersGet(&h->counters, "terms", 0) - request.terms) <=
                   RANK_TOLERANCE * fabs(request.terms),
               path, "belongs to a run with another norm or method");
  if (CountersGet(&h->counters, "kept", 0) != request.kept) {
    *h = (Header){0};
    return PETSC_SUCCESS;
  }
  RefuseUnless(id->outputs == expected->outputs, path, "belongs to another model");
  RefuseUnless(id->order == expected->order && id->target_error == expected->target_error, path,
               "belongs to a run with another order or target error");
  const double r = h->order,
               values = r * (r * (1 + id->outputs) + id->inputs + id->outputs) + id->states * h->columns + 2;
  RefuseUnless(r >= 0 && r <= 2 * id->order && h->columns >= 0 && h->columns <= id->states &&
                   (double)(status.st_size - ftell(stream->file)) == values * sizeof(double),
               path, "is damaged: its length is wrong");
  return PETSC_SUCCESS;
}

static PetscErrorCode PeekOnRoot(const char *path, uint64_t hash, Counters *counters)
{
  Scoped(Stream) stream = {.file = fopen(path, "rb")};
  Header header = {0};

  if (!stream.file) return PETSC_SUCCESS;
  PetscCall(ReadVersion(path, &stream));
  PassHeader(&stream, &header);
  const double *found = header.identity.fingerprint;
  if (!stream.damaged && found[0] == (double)(hash >> 32) && found[1] == (uint32_t)hash)
    *counters = header.counters;
  return PETSC_SUCCESS;
}

PetscErrorCode CheckpointPeek(const char *path, const Model *model, Counters *counters)
{
  uint64_t hash = 0;

  *counters = (Counters){0};
  PetscCall(ModelFingerprint(model, &hash));
  CallOnRoot(model->comm, PeekOnRoot(path, hash, counters));
  PetscCallMPI(MPI_Bcast(counters, sizeof *counters, MPI_BYTE, 0, model->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode CheckpointOpen(const char *path, const Model *model, const Dynamics *G,
                              CheckpointRequest request, Checkpoint *checkpoint)
{
  LogScope(EVENT_LOAD);
  Scoped(Stream) stream = {0};
  Header header = {0};
  uint64_t hash = 0;

  PetscCall(ModelFingerprint(model, &hash));
  const Identity identity = {{(double)(hash >> 32), (uint32_t)hash},
                             (double)model->n,
                             G->inputs,
                             G->outputs,
                             request.order,
                             request.target_error};
  *checkpoint = (Checkpoint){.path = path, .G = G, .identity = identity};
  CountersSet(&checkpoint->counters, "terms", request.terms);
  CountersSet(&checkpoint->counters, "kept", request.kept);
  CallOnRoot(G->comm, ReadHeader(path, &identity, request, &stream, &header));
  PetscCallMPI(MPI_Bcast(&header, sizeof header, MPI_BYTE, 0, G->comm));
  if (header.identity.states == 0) return PETSC_SUCCESS;
  checkpoint->counters = header.counters;
  PetscCall(DynamicsZeroSystem(G, (int)header.order, &checkpoint->data));
  PetscCall(PassData(&stream, &checkpoint->data));
  CallAgreed(G->comm, DenseUninitialized(G->rows, (int)header.columns, &checkpoint->basis));
  PetscCall(PassBasis(G, &stream, checkpoint->basis));
  CallOnRoot(G->comm, RequireIntact(path, &stream));
  return SmallBroadcast(G->comm, &checkpoint->data);
}
