#include "io/roles.h"
#include <ctype.h>
#include <strings.h>

/* The role of an Mk by its digits. Any k that is too large gets the last role. */
static Role NumberedRole(const char *digits)
{
  digits += *digits == '_';
  if (!*digits || digits[strspn(digits, "0123456789")]) return ROLE_NONE;
  return (Role)(ROLE_M0 + PetscMin(strtol(digits, NULL, 10), MAX_PORTS + 1));
}

Role RoleOfName(const char *name)
{
  static const struct {
    const char *name;
    Role role;
  } fixed[] = {{"A", ROLE_A}, {"B", ROLE_B},   {"C", ROLE_C},  {"Clin", ROLE_C},
               {"D", ROLE_D}, {"E", ROLE_E},   {"M", ROLE_M},  {"Mquad", ROLE_MQUAD},
               {"K", ROLE_K}, {"Cp", ROLE_CP}, {"Cv", ROLE_CV}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(fixed); k++)
    if (!strcasecmp(name, fixed[k].name)) return fixed[k].role;
  if (!strncasecmp(name, "Mquad", 5)) return NumberedRole(name + 5);
  return strncasecmp(name, "M", 1) ? ROLE_NONE : NumberedRole(name + 1);
}

PetscErrorCode RolesFree(Roles *roles)
{
  return PetscFree(roles->item);
}

/* The state of giving out the roles. */
typedef struct {
  Store *store;
  const Item **item;
  bool *role_named, *item_named; /* by the caller */
  const Item *anchor;            /* the A or K in whose group the other matrices are sought */
} Casting;

static const char *Leaf(const Item *item)
{
  const char *dot = strrchr(item->name, '.');
  return dot ? dot + 1 : item->name;
}

static bool SameGroup(const Item *a, const Item *b)
{
  const size_t length = (size_t)(Leaf(a) - a->name);
  return Leaf(b) == b->name + length && !strncmp(a->name, b->name, length);
}

/* The role that an item has by its own name, unless the caller has disposed of either. */
static Role OwnRole(const Casting *c, const Item *item)
{
  const Role role = RoleOfName(Leaf(item));
  return role == ROLE_NONE || c->role_named[role] || c->item_named[item - c->store->items] ? ROLE_NONE : role;
}

typedef struct {
  char text[320];
} Listing;

static Listing ListItems(const Store *store)
{
  Listing listing = {"nothing"};
  size_t used = 0;

  for (int k = 0; k < store->count && used < sizeof listing.text; k++)
    used += (size_t)snprintf(listing.text + used, sizeof listing.text - used, "%s%s", k ? ", " : "",
                             store->items[k].name);
  if (used >= sizeof listing.text) memcpy(listing.text + sizeof listing.text - 4, "...", 4);
  return listing;
}

static char *Trim(char *text)
{
  text += strspn(text, " \t");
  for (size_t end = strlen(text); end > 0 && isblank((unsigned char)text[end - 1]); end--)
    text[end - 1] = '\0';
  return text;
}

/* Acts on one "ROLE=name". */
static PetscErrorCode ApplyName(Casting *c, char *pair)
{
  char *sign = strchr(pair, '=');

  RequireInput(sign, c->store->comm,
               "LQOSystemLoadWithNames(): '%s' has no '='. Give a list such as A=Ared,B=Bred.", pair);
  *sign = '\0';
  const char *key = Trim(pair), *name = Trim(sign + 1);
  const Role role = RoleOfName(key);
  RequireInput(
      role != ROLE_NONE, c->store->comm,
      "LQOSystemLoadWithNames(): '%s' is none of A, B, C, D, E, M, M1, M2, ..., Mquad, K, Cp and Cv.", key);
  RequireInput(!c->role_named[role], c->store->comm, "LQOSystemLoadWithNames(): %s is given twice.", key);
  c->role_named[role] = true;
  if (!*name) return PETSC_SUCCESS;
  c->item[role] = StoreFind(c->store, name);
  StoreRequire(c->item[role], c->store,
               "there is no '%s', which LQOSystemLoadWithNames() gives for %s. It holds %s.", name, key,
               ListItems(c->store).text);
  c->item_named[c->item[role] - c->store->items] = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode ApplyNames(Casting *c, const char *names)
{
  ScopedArray char *copy = NULL;
  char *rest = NULL;

  if (!names) return PETSC_SUCCESS;
  PetscCall(PetscStrallocpy(names, &copy));
  for (char *pair = strtok_r(copy, ",", &rest); pair; pair = strtok_r(NULL, ",", &rest))
    PetscCall(ApplyName(c, pair));
  return PETSC_SUCCESS;
}

static bool IsScalar(const Item *item)
{
  return item->kind == ITEM_MATRIX && item->rows == 1 && item->cols == 1;
}

static bool IsEmpty(const Item *item)
{
  return item->kind != ITEM_OBJECT && (item->rows == 0 || item->cols == 0);
}

static bool GroupHasInput(const Casting *c, const Item *anchor)
{
  for (const Item *item = c->store->items; item != c->store->items + c->store->count; item++)
    if (SameGroup(item, anchor) && OwnRole(c, item) == ROLE_B) return true;
  return c->item[ROLE_B];
}

/* Finds the one group that has an A or a K, and a B. Failing that, one without the B is the best to blame. */
static PetscErrorCode FindAnchor(Casting *c)
{
  const Item *partial = NULL;

  c->anchor = c->item[ROLE_A] ? c->item[ROLE_A] : c->item[ROLE_K];
  if (c->anchor) return PETSC_SUCCESS;
  for (const Item *item = c->store->items; item != c->store->items + c->store->count; item++) {
    const Role role = OwnRole(c, item);
    if ((role != ROLE_A && role != ROLE_K) || (c->anchor && SameGroup(item, c->anchor))) continue;
    if (!partial && !IsScalar(item)) partial = item;
    if (!GroupHasInput(c, item)) continue;
    StoreRequire(!c->anchor, c->store,
                 "it is ambiguous: it holds several models, with %s and with %s. Choose one, as with "
                 "LQOSystemLoadWithNames(\"%s=%s\").",
                 c->anchor->name, item->name, Leaf(item), item->name);
    c->anchor = item;
  }
  if (!c->anchor) c->anchor = partial;
  return PETSC_SUCCESS;
}

/* Whether the model is written in capitals, so that a number d or m is some parameter of it. */
static bool UsesCapitals(const Casting *c)
{
  bool capital = c->item[ROLE_B];

  for (const Item *item = c->store->items; item != c->store->items + c->store->count; item++) {
    if (!SameGroup(item, c->anchor)) continue;
    if (!strcmp(Leaf(item), "c") && !IsScalar(item)) return false;
    if (!strcmp(Leaf(item), "B")) capital = true;
  }
  return capital;
}

static PetscErrorCode CastByOwnName(Casting *c, const Item *item, bool capitals)
{
  const Role role = OwnRole(c, item);

  if (role == ROLE_NONE || IsEmpty(item)) return PETSC_SUCCESS;
  if (!SameGroup(item, c->anchor)) {
    if (Leaf(item) != item->name || IsScalar(item)) return PETSC_SUCCESS;
    return StoreNote(c->store, "%s is left out, since it is not beside %s.", item->name, c->anchor->name);
  }
  if (capitals && IsScalar(item) && islower((unsigned char)*Leaf(item)))
    return StoreNote(c->store, "the number %s is left out, since the matrices have names in capitals.",
                     item->name);
  StoreRequire(!c->item[role], c->store,
               "it is ambiguous: %s and %s are names for the same matrix. Remove one, or choose with "
               "LQOSystemLoadWithNames(\"%s=%s\").",
               c->item[role]->name, item->name, Leaf(item), item->name);
  c->item[role] = item;
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseMissing(const Store *store, const char *what)
{
  for (const Item *item = store->items; item != store->items + store->count; item++)
    if (item->kind == ITEM_OBJECT || item->kind == ITEM_STRUCT_ARRAY)
      PetscCall(StoreRequireMatrix(store, item->name, item->kind));
  StoreRefuse(store,
              "the matrix %s is missing or empty. There is %s. The file is incomplete, or needs "
              "LQOSystemLoadWithNames(\"%c=NAME\").",
              what, ListItems(store).text, what[0]);
  return PETSC_SUCCESS;
}

/* With an A the model is of first order, and M is no mass, unless a K makes that possible too. */
static PetscErrorCode SettleOrder(Casting *c)
{
  const Item *A = c->item[ROLE_A], *K = c->item[ROLE_K], *M = c->item[ROLE_M];

  if (!A && !K) return RefuseMissing(c->store, "A");
  if (!c->item[ROLE_B]) return RefuseMissing(c->store, "B");
  if (!A)
    return M ? PETSC_SUCCESS : RefuseMissing(c->store, "A (or M, the mass that goes with the stiffness K)");
  if (!K) return PETSC_SUCCESS;
  StoreRequire(!M || M->kind != ITEM_MATRIX || K->rows != K->cols || K->rows != M->rows || K->cols != M->cols,
               c->store,
               "it is ambiguous: beside %s, %s is a quadratic output, and beside %s it is the mass of a "
               "second-order model. Leave one out, with LQOSystemLoadWithNames(\"K=\") or "
               "LQOSystemLoadWithNames(\"A=\").",
               A->name, M->name, K->name);
  c->item[ROLE_K] = NULL;
  return StoreNote(c->store, "%s is left out: with %s, the model is of first order.", K->name, A->name);
}

PetscErrorCode RolesAssign(Store *store, const char *names, Roles *roles)
{
  ScopedArray bool *named = NULL;

  PetscCall(PetscCalloc1(ROLE_COUNT, &roles->item));
  PetscCall(PetscCalloc1((size_t)ROLE_COUNT + store->count, &named));
  Casting c = {store, roles->item, named, named + ROLE_COUNT, NULL};
  PetscCall(ApplyNames(&c, names));
  PetscCall(FindAnchor(&c));
  if (!c.anchor) return RefuseMissing(store, "A");
  const bool capitals = UsesCapitals(&c);
  for (int k = 0; k < store->count; k++) PetscCall(CastByOwnName(&c, &store->items[k], capitals));
  for (int k = 1; ROLE_M0 + k < ROLE_COUNT; k++)
    if (roles->item[ROLE_M0 + k]) roles->last_output = k;
  return SettleOrder(&c);
}
