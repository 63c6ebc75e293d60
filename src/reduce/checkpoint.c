/* The file is a line that names the format and its version, and then little-endian doubles: a header, the
   modal data, and the basis column by column. The CRC-32 of each of these parts follows it. Rank 0 reads and
   writes, one rank's piece of a column at a time. */
#include "reduce/checkpoint.h"
#include "core/output.h"
#include <endian.h>
#include <errno.h>
#include <sys/stat.h>
#include <zlib.h>

static const char NAME[] = "lqo checkpoint ";
enum { VERSION = 1, BUFFERED = 512 };

typedef struct {
  FILE *file; /* on rank 0 */
  bool writing, damaged;
  uLong crc;
} Stream;

static PetscErrorCode StreamClose(Stream *stream)
{
  if (stream->file) (void)fclose(stream->file);
  return PETSC_SUCCESS;
}

DEFINE_SCOPED(Stream, StreamClose)

PetscErrorCode CheckpointFree(Checkpoint *state)
{
  return SmallFree(&state->data);
}

/* Writes or reads `values`. A failure only marks the stream, so that no rank is left waiting. */
static void Pass(Stream *stream, double *values, int count)
{
  uint64_t words[BUFFERED] = {0};

  for (int first = 0; stream->file && first < count; first += BUFFERED) {
    const size_t size = (size_t)PetscMin(BUFFERED, count - first), bytes = size * sizeof *words;
    if (stream->writing) {
      memcpy(words, values + first, bytes);
      for (size_t k = 0; k < size; k++) words[k] = htole64(words[k]);
      (void)fwrite(words, 1, bytes, stream->file);
    } else if (fread(words, 1, bytes, stream->file) != bytes) stream->damaged = true;
    stream->crc = crc32(stream->crc, (const Bytef *)words, (uInt)bytes);
    if (stream->writing) continue;
    for (size_t k = 0; k < size; k++) words[k] = le64toh(words[k]);
    memcpy(values + first, words, bytes);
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

static PetscErrorCode PassBasis(const Job *job, Stream *stream, Dense basis)
{
  const MPI_Comm comm = job->comm;
  ScopedArray int *rows = NULL;
  Scoped(Dense) buffer = {0};
  int tag = 0, most = 0;

  PetscCall(PetscObjectGetNewTag((PetscObject)job->red, &tag));
  PetscCall(PetscCalloc1(CommSize(comm), &rows));
  PetscCallMPI(MPI_Gather(&job->G->rows, 1, MPI_INT, rows, 1, MPI_INT, 0, comm));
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
  double fingerprint[2], states, inputs, outputs; /* which model */
  double order, target_error;                     /* which request */
  double data_order, columns;
  double progress[14];
} Header;

enum { HEADER_LENGTH = sizeof(Header) / sizeof(double) };

static PetscErrorCode Describe(const Job *job, Header *header)
{
  const Model *G = job->G;
  uint64_t fingerprint = 0;

  PetscCall(ModelFingerprint(G, &fingerprint));
  *header = (Header){.fingerprint = {(double)(fingerprint >> 32), (double)(uint32_t)fingerprint},
                     .states = (double)G->n,
                     .inputs = G->inputs,
                     .outputs = G->outputs,
                     .order = job->order,
                     .target_error = job->settings->target_error};
  return PETSC_SUCCESS;
}

static void PassHeader(Stream *stream, Header *header)
{
  double values[HEADER_LENGTH];

  memcpy(values, header, sizeof values);
  Pass(stream, values, HEADER_LENGTH);
  memcpy(header, values, sizeof values);
  PassChecksum(stream);
}

PetscErrorCode CheckpointSave(const Job *job, const Checkpoint *state, Dense basis)
{
  const Progress *p = &state->progress;
  const double progress[] = {p->order,          p->round,         p->calm,    p->restless,
                             p->exact,          p->searches,      p->surveys, p->idle,
                             p->holding,        p->failed_order,  p->change,  p->least_change,
                             p->least_residual, p->searched_error};
  Scoped(OutputFile) output = {0};
  Header header;

  if (!job->settings->checkpoint) return PETSC_SUCCESS;
  LogScope(EVENT_SAVE);
  PetscCall(Describe(job, &header));
  header.data_order = state->data.A.rows;
  header.columns = basis.cols;
  memcpy(header.progress, progress, sizeof header.progress);
  CallOnRoot(job->comm, OutputOpenRepeatedly(job->settings->checkpoint, &output));
  Stream stream = {.file = output.stream, .writing = true};
  if (stream.file) (void)fprintf(stream.file, "%s%d\n", NAME, VERSION);
  PassHeader(&stream, &header);
  PetscCall(PassData(&stream, &state->data));
  PetscCall(PassBasis(job, &stream, basis));
  CallOnRoot(job->comm, OutputCommit(&output));
  return PETSC_SUCCESS;
}

#define RefuseUnless(condition, path, cause) \
  RequireInput(condition, PETSC_COMM_SELF,   \
               "The checkpoint '%s' " cause ". Remove it or name another file to start afresh.", path)

static PetscErrorCode ReadVersion(const char *path, FILE *file)
{
  char line[sizeof NAME + 16] = "", *end = NULL;

  RefuseUnless(fgets(line, sizeof line, file) && !strncmp(line, NAME, strlen(NAME)), path,
               "is damaged, or is no checkpoint of lqo");
  const long version = strtol(line + strlen(NAME), &end, 10);
  RefuseUnless(*end == '\n' && version > 0, path, "is damaged");
  RefuseUnless(version == VERSION, path, "has the format version of a later release");
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireIntact(const char *path, const Stream *stream)
{
  RefuseUnless(!stream->damaged, path, "is damaged");
  return PETSC_SUCCESS;
}

/* Leaves the header's number of states 0 if there is no file. */
static PetscErrorCode ReadHeader(const char *path, const Header *expected, Stream *stream, Header *h)
{
  struct stat status;

  stream->file = fopen(path, "rb");
  if (!stream->file && errno == ENOENT) return PETSC_SUCCESS;
  RequireInput(stream->file && fstat(fileno(stream->file), &status) == 0, PETSC_COMM_SELF,
               "Cannot read the checkpoint '%s': %s.", path, strerror(errno));
  PetscCall(ReadVersion(path, stream->file));
  PassHeader(stream, h);
  PetscCall(RequireIntact(path, stream));
  RefuseUnless(h->fingerprint[0] == expected->fingerprint[0] &&
                   h->fingerprint[1] == expected->fingerprint[1] && h->states == expected->states &&
                   h->inputs == expected->inputs && h->outputs == expected->outputs,
               path, "belongs to another model");
  RefuseUnless(h->order == expected->order && h->target_error == expected->target_error, path,
               "belongs to a run with another order or target error");
  const double r = h->data_order,
               values = r * (r * (1 + h->outputs) + h->inputs + h->outputs) + h->states * h->columns + 2;
  RefuseUnless(r >= 0 && r <= h->order && h->columns >= 0 && h->columns <= h->states &&
                   (double)(status.st_size - ftell(stream->file)) == values * sizeof(double),
               path, "is damaged: its length is wrong");
  return PETSC_SUCCESS;
}

PetscErrorCode CheckpointLoad(const Job *job, Checkpoint *state, Dense *basis)
{
  const char *path = job->settings->checkpoint;
  Scoped(Stream) stream = {0};
  Header expected, header = {0};

  if (!path) return PETSC_SUCCESS;
  LogScope(EVENT_LOAD);
  PetscCall(Describe(job, &expected));
  CallOnRoot(job->comm, ReadHeader(path, &expected, &stream, &header));
  PetscCallMPI(MPI_Bcast(&header, HEADER_LENGTH, MPI_DOUBLE, 0, job->comm));
  if (header.states == 0) return PETSC_SUCCESS;
  PetscCall(ModelSmallZeros(job->G, (int)header.data_order, &state->data));
  PetscCall(PassData(&stream, &state->data));
  if (basis) {
    CallAgreed(job->comm, DenseUninitialized(job->G->rows, (int)header.columns, basis));
    PetscCall(PassBasis(job, &stream, *basis));
  }
  CallOnRoot(job->comm, RequireIntact(path, &stream));
  const double *p = header.progress;
  state->progress = (Progress){(int)p[0], (int)p[1], (int)p[2], (int)p[3], (int)p[4], (int)p[5], (int)p[6],
                               (int)p[7], (int)p[8], (int)p[9], p[10],     p[11],     p[12],     p[13]};
  PetscCall(ResultAddNote(job->result, "Resumed from the checkpoint '%s', after round %d.", path,
                          state->progress.round));
  return SmallBroadcast(job->comm, &state->data);
}
