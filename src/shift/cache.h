/* The kept factorizations. Every rank has the same list of them, so that all agree without a message on which
   group does what. Only the ranks of a slot's group hold its factor. */
#ifndef LQO_SHIFT_CACHE_H
#define LQO_SHIFT_CACHE_H

#include "shift/groups.h"
#include "shift/worker.h"

typedef struct {
  double complex shift; /* with Im >= 0 */
  int group;
  Factor *factor;
} Slot;

typedef struct {
  Slot *slots; /* the one used longest ago comes first */
  int count;
  int room;    /* the sum of the weights that a group may keep */
  bool nearby; /* whether a factor serves the shifts near its own, and has the weight of a real one */
} Cache;

/* Nothing here communicates, but the ranks of a group must release a factor together. */
PetscErrorCode CacheCreate(int groups, int room, bool nearby, Cache *cache);
PetscErrorCode CacheClear(Cache *cache, Worker *worker);
PetscErrorCode CacheFree(Cache *cache, Worker *worker);

/* The memory of a factor, in units of a real one. */
int CacheWeight(const Cache *cache, double complex shift);

/* A slot of `group`, or of any if that is negative, that serves the shift. NULL if there is none. */
Slot *CacheFind(const Cache *cache, int group, double complex shift);

/* The sum of the weights that the group keeps. */
int CacheLoad(const Cache *cache, int group);
/* The place of a group's least recently used slot among all. */
int CacheOldest(const Cache *cache, int group);

/* The slot of the group that serves the shift, now the most recently used. If there was none, it is new and
   has no factor, and the oldest ones have made room for it. It is valid until the next call. */
PetscErrorCode CacheAcquire(Cache *cache, Worker *worker, int group, double complex shift, Slot **slot);

#endif
