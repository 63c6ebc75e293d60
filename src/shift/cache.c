#include "shift/cache.h"

PetscErrorCode CacheCreate(int groups, int room, bool nearby, Cache *cache)
{
  *cache = (Cache){.room = room, .nearby = nearby};
  return PetscMalloc1((size_t)groups * (size_t)room, &cache->slots);
}

PetscErrorCode CacheClear(Cache *cache, Worker *worker)
{
  while (cache->count) PetscCall(WorkerRelease(worker, &cache->slots[--cache->count].factor));
  return PETSC_SUCCESS;
}

PetscErrorCode CacheFree(Cache *cache, Worker *worker)
{
  PetscCall(CacheClear(cache, worker));
  return PetscFree(cache->slots);
}

int CacheWeight(const Cache *cache, double complex shift)
{
  return cache->nearby ? 1 : ShiftWidth(shift);
}

static bool CacheServes(const Cache *cache, double complex kept, double complex shift)
{
  return kept == shift || (cache->nearby && PreconditionerServes(kept, shift));
}

Slot *CacheFind(const Cache *cache, int group, double complex shift)
{
  for (int k = cache->count - 1; k >= 0; k--) {
    Slot *slot = &cache->slots[k];
    if ((group < 0 || slot->group == group) && CacheServes(cache, slot->shift, shift)) return slot;
  }
  return NULL;
}

int CacheLoad(const Cache *cache, int group)
{
  int load = 0;

  for (int k = 0; k < cache->count; k++)
    if (cache->slots[k].group == group) load += CacheWeight(cache, cache->slots[k].shift);
  return load;
}

int CacheOldest(const Cache *cache, int group)
{
  int k = 0;

  while (k < cache->count && cache->slots[k].group != group) k++;
  return k;
}

static Slot TakeOut(Cache *cache, Slot *slot)
{
  const Slot taken = *slot;

  cache->count--;
  memmove(slot, slot + 1, (size_t)(cache->slots + cache->count - slot) * sizeof *slot);
  return taken;
}

static PetscErrorCode MakeRoom(Cache *cache, Worker *worker, int group, int weight)
{
  int excess = CacheLoad(cache, group) + weight - cache->room;

  for (int k = 0; k < cache->count && excess > 0;) {
    if (cache->slots[k].group != group) {
      k++;
      continue;
    }
    Slot evicted = TakeOut(cache, &cache->slots[k]);
    excess -= CacheWeight(cache, evicted.shift);
    PetscCall(WorkerRelease(worker, &evicted.factor));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CacheAcquire(Cache *cache, Worker *worker, int group, double complex shift, Slot **slot)
{
  Slot *kept = CacheFind(cache, group, shift);
  const Slot newest = kept ? TakeOut(cache, kept) : (Slot){shift, group, NULL};

  if (!kept) PetscCall(MakeRoom(cache, worker, group, CacheWeight(cache, shift)));
  *slot = &cache->slots[cache->count++];
  **slot = newest;
  return PETSC_SUCCESS;
}
