/* Preloaded into the tests on MPICH, whose waiting ranks spin and cannot be told to yield. With more ranks
   than cores, each message would then wait for a time slice. This yields whenever MPICH polls UCX in vain. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker)
{
  static unsigned (*progress)(void *);

  if (!progress) *(void **)&progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
  const unsigned events = progress(worker);
  if (events == 0) (void)sched_yield();
  return events;
}
