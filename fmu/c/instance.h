/* What every FMI version needs: an instance, its call order and its value references.
   A function that can fail returns the reason, and NULL on success. */
#ifndef CT_INSTANCE_H
#define CT_INSTANCE_H

#include "chiller.h"
#include "layout.h"

typedef enum {
    INSTANTIATED = 1,
    INITIALISING = 2,
    STEPPING = 4,
    TERMINATED = 8,
    AT_EVENT = 16, /* these two are those of Model Exchange */
    CONTINUOUS = 32
} Mode;
#define UNDER_WAY (INITIALISING | STEPPING | AT_EVENT | CONTINUOUS)

/* All that a saved state holds. */
typedef struct {
    Chiller chiller;
    double time, last_step;
    Mode mode;
} State;

typedef struct {
    State state;
    void (*logger)(void); /* the FMI face knows its real type */
    void *environment;
    int is_exchange;
    char name[];
} Instance;

#define NULL_POINTER "A pointer is null."
#define NO_SUCH_TYPE "All variables are real numbers of double precision."
#define NOT_OFFERED "This FMU does not offer this function."

/* Each face passes a warning on to the host's logger. The call still returns OK. */
CT_PRIVATE void ct_warn(Instance *instance, const char *input, const char *problem);

/* For a face, whose instance is `c` and which defines report(). No instance, no `call`. */
#define CHECKED(call) report(c, __func__, c ? (call) : NULL_POINTER)
#define NONE_OF_THAT_TYPE CHECKED(count ? NO_SUCH_TYPE : NULL)
#define UNSUPPORTED CHECKED(NOT_OFFERED)

CT_PRIVATE const char *ct_instance_new(const char *name, const char *guid, int is_exchange, Instance **instance);
CT_PRIVATE void ct_instance_reset(Instance *instance);

/* Moves to a mode from one of the modes in `from`. */
CT_PRIVATE const char *ct_instance_enter(Instance *instance, unsigned from, Mode mode);

/* Sets a new instance's clock, and its relative tolerance unless that is 0. */
CT_PRIVATE const char *ct_instance_set_up(Instance *instance, double time, double tolerance, Mode mode);

/* Ends the initialisation: the state that the host saw is the one that the run starts from. */
CT_PRIVATE const char *ct_instance_start(Instance *instance);

CT_PRIVATE const char *ct_instance_set_time(Instance *instance, double time);

CT_PRIVATE const char *ct_instance_get(Instance *instance, const unsigned *references, size_t count,
                                    double *values);
CT_PRIVATE const char *ct_instance_set(Instance *instance, const unsigned *references, size_t count,
                                    const double *values);
CT_PRIVATE const char *ct_instance_step(Instance *instance, double time, double seconds);

CT_PRIVATE const char *ct_instance_derivative(Instance *instance, const unsigned *unknowns, size_t count,
                                              const unsigned *knowns, size_t known_count, const double *seed,
                                              double *values);

/* first is FIRST_STATE, FIRST_DERIVATIVE or INDICATOR. */
CT_PRIVATE const char *ct_exchange_get(Instance *instance, unsigned first, double *values, size_t count);
CT_PRIVATE const char *ct_exchange_set_states(Instance *instance, const double *values, size_t count);
CT_PRIVATE const char *ct_exchange_nominals(double *values, size_t count);
CT_PRIVATE int ct_exchange_has_event(Instance *instance);
CT_PRIVATE const char *ct_exchange_update(Instance *instance);

/* *saved is reused if it is not NULL. Release it with ct_state_free. */
CT_PRIVATE const char *ct_instance_save(const Instance *instance, void **saved);
CT_PRIVATE const char *ct_instance_restore(Instance *instance, const void *saved);

CT_PRIVATE const char *ct_state_free(void **saved);
CT_PRIVATE const char *ct_state_size(size_t *size);
CT_PRIVATE const char *ct_state_serialize(const void *saved, char *bytes, size_t size);
CT_PRIVATE const char *ct_state_deserialize(const char *bytes, size_t size, void **saved);

#endif
