/* What every FMI version needs: an instance, its call order and its value references.
   A function that can fail returns the reason, and NULL on success. */
#ifndef CT_INSTANCE_H
#define CT_INSTANCE_H

#include "chiller.h"

typedef enum { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, TERMINATED = 8 } Mode;

/* All that a saved state holds. */
typedef struct {
    Chiller chiller; /* first, so that ct_run takes an FMI instance as it is */
    double time;
    Mode mode;
} State;

typedef struct {
    State state;
    void (*logger)(void); /* the FMI face knows its real type */
    void *environment;
    char name[];
} Instance;

extern const char NULL_POINTER[], NO_SUCH_TYPE[], NOT_OFFERED[], CO_SIMULATION_ONLY[];

/* For a face, whose instance is `c` and which defines report(). No instance, no `call`. */
#define CHECKED(call) report(c, __func__, c ? (call) : NULL_POINTER)
#define NONE_OF_THAT_TYPE CHECKED(count ? NO_SUCH_TYPE : NULL)
#define UNSUPPORTED CHECKED(NOT_OFFERED)

const char *instance_new(const char *name, const char *guid, Instance **instance);
void instance_reset(Instance *instance);

/* Moves to a mode from one of the modes in `from`. */
const char *instance_enter(Instance *instance, unsigned from, Mode mode);

/* Moves a new instance to a mode, and sets its clock. */
const char *instance_start(Instance *instance, double time, Mode mode);

const char *instance_get(Instance *instance, const unsigned *references, size_t count,
                         double *values);
const char *instance_set(Instance *instance, const unsigned *references, size_t count,
                         const double *values);
const char *instance_step(Instance *instance, double time, double seconds);

/* *saved is reused if it is not NULL. Release it with state_free. */
const char *instance_save(const Instance *instance, void **saved);
const char *instance_restore(Instance *instance, const void *saved);

const char *state_free(void **saved);
const char *state_size(size_t *size);
const char *state_serialize(const void *saved, char *bytes, size_t size);
const char *state_deserialize(const char *bytes, size_t size, void **saved);

#endif
