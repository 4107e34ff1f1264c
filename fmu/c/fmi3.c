/* The FMI 3.0 face, for co-simulation and Model Exchange. */
#include <stdlib.h>

#include "fmi3Functions.h"
#include "instance.h"

#define REFERENCES const fmi3ValueReference references[], size_t count

static const char ONE_VALUE_EACH[] = "Each value reference takes exactly one value.";

static void log_message(const Instance *instance, fmi3Status status, const char *first,
                        const char *between, const char *last) {
    const char *parts[] = {first, between, last};
    char message[256], *end = message;
    if (!instance || !instance->logger) return;
    for (int i = 0; i < 3; i++)
        for (const char *at = parts[i]; *at && end < message + sizeof message - 1; at++) *end++ = *at;
    *end = 0;
    ((fmi3LogMessageCallback)instance->logger)(
        instance->environment, status, status == fmi3Error ? "logStatusError" : "logStatusWarning",
        message);
}

static fmi3Status report(const Instance *instance, const char *function, const char *problem) {
    if (problem) log_message(instance, fmi3Error, function, ": ", problem);
    return problem ? fmi3Error : fmi3OK;
}

void ct_warn(Instance *instance, const char *input, const char *problem) {
    log_message(instance, fmi3Warning, input, "", problem);
}

static fmi3Instance refuse(fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                           const char *problem) {
    if (logger) logger(environment, fmi3Error, "logStatusError", problem);
    return NULL;
}

const char *fmi3GetVersion(void) { return fmi3Version; }

#define IDENTITY \
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible, fmi3Boolean logging
#define LOGGER fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger

static fmi3Instance instantiate(fmi3String name, fmi3String token, int is_exchange, LOGGER) {
    Instance *instance = NULL;
    const char *problem = ct_instance_new(name, token, is_exchange, &instance);
    if (problem) return refuse(environment, logger, problem);
    instance->logger = (void (*)(void))logger;
    instance->environment = environment;
    return instance;
}

fmi3Instance fmi3InstantiateCoSimulation(IDENTITY, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         REFERENCES, LOGGER, fmi3IntermediateUpdateCallback update) {
    if (event_mode) return refuse(environment, logger, "Its co-simulation has no event mode.");
    return instantiate(name, token, 0, environment, logger);
}

fmi3Instance fmi3InstantiateModelExchange(IDENTITY, LOGGER) {
    return instantiate(name, token, 1, environment, logger);
}

fmi3Instance fmi3InstantiateScheduledExecution(IDENTITY, LOGGER, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return refuse(environment, logger, NOT_OFFERED);
}

void fmi3FreeInstance(fmi3Instance c) { free(c); }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    return CHECKED(NULL);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    return CHECKED(ct_instance_set_up(c, start, has_tolerance ? tolerance : 0, INITIALISING));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    return CHECKED(ct_instance_start(c));
}

fmi3Status fmi3Terminate(fmi3Instance c) {
    return CHECKED(ct_instance_enter(c, UNDER_WAY, TERMINATED));
}

fmi3Status fmi3Reset(fmi3Instance c) { return CHECKED((ct_instance_reset(c), NULL)); }

fmi3Status fmi3GetFloat64(fmi3Instance c, REFERENCES, fmi3Float64 values[], size_t size) {
    return CHECKED(size == count ? ct_instance_get(c, references, count, values) : ONE_VALUE_EACH);
}

fmi3Status fmi3SetFloat64(fmi3Instance c, REFERENCES, const fmi3Float64 values[], size_t size) {
    return CHECKED(size == count ? ct_instance_set(c, references, count, values) : ONE_VALUE_EACH);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 seconds,
                      fmi3Boolean no_rollback, fmi3Boolean *has_event, fmi3Boolean *terminate,
                      fmi3Boolean *returned_early, fmi3Float64 *reached) {
    const fmi3Status status = CHECKED(ct_instance_step(c, time, seconds));
    if (has_event) *has_event = fmi3False;
    if (terminate) *terminate = fmi3False;
    if (returned_early) *returned_early = fmi3False;
    if (reached && c) *reached = ((Instance *)c)->state.time;
    return status;
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    return CHECKED(ct_instance_save(c, state));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    return CHECKED(ct_instance_restore(c, state));
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    return CHECKED(ct_state_free(state));
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return CHECKED(ct_state_size(size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    return CHECKED(ct_state_serialize(state, (char *)bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return CHECKED(ct_state_deserialize((const char *)bytes, size, state));
}

#define SENSITIVITY                                                                              \
    REFERENCES, const fmi3ValueReference knowns[], size_t known_count, const fmi3Float64 seed[], \
        size_t seed_size, fmi3Float64 result[], size_t size

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance c, SENSITIVITY) {
    return CHECKED(size == count && seed_size == known_count
                       ? ct_instance_derivative(c, references, count, knowns, known_count, seed, result)
                       : ONE_VALUE_EACH);
}

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    return CHECKED(ct_instance_enter(c, AT_EVENT | CONTINUOUS, AT_EVENT));
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *new_nominals, fmi3Boolean *new_values,
                                    fmi3Boolean *has_next_event, fmi3Float64 *next_event) {
    fmi3Boolean *flags[] = {again, terminate, new_nominals, new_values, has_next_event};
    for (int i = 0; i < 5; i++)
        if (flags[i]) *flags[i] = fmi3False;
    return CHECKED(ct_exchange_update(c));
}

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    return CHECKED(ct_instance_enter(c, AT_EVENT, CONTINUOUS));
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback,
                                       fmi3Boolean *has_event, fmi3Boolean *terminate) {
    if (has_event && c) *has_event = ct_exchange_has_event(c);
    if (terminate) *terminate = fmi3False;
    return CHECKED(ct_instance_enter(c, CONTINUOUS, CONTINUOUS));
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) {
    return CHECKED(ct_instance_set_time(c, time));
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 states[], size_t count) {
    return CHECKED(ct_exchange_set_states(c, states, count));
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 states[], size_t count) {
    return CHECKED(ct_exchange_get(c, FIRST_STATE, states, count));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 slopes[], size_t count) {
    return CHECKED(ct_exchange_get(c, FIRST_DERIVATIVE, slopes, count));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    return CHECKED(ct_exchange_get(c, INDICATOR, indicators, count));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    return CHECKED(ct_exchange_nominals(nominals, count));
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    if (count) *count = CT_STATES;
    return CHECKED(count ? NULL : NULL_POINTER);
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    if (count) *count = CT_DYNAMIC;
    return CHECKED(count ? NULL : NULL_POINTER);
}

/* The standard wants every function exported, whether or not it applies. */

#define NO_VARIABLES(name, ...) \
    fmi3Status fmi3##name(fmi3Instance c, REFERENCES, __VA_ARGS__) { return NONE_OF_THAT_TYPE; }
#define NO_VARIABLES_OF(Type)                                  \
    NO_VARIABLES(Get##Type, fmi3##Type values[], size_t size)  \
    NO_VARIABLES(Set##Type, const fmi3##Type values[], size_t size)
NO_VARIABLES_OF(Float32)
NO_VARIABLES_OF(Int8)
NO_VARIABLES_OF(UInt8)
NO_VARIABLES_OF(Int16)
NO_VARIABLES_OF(UInt16)
NO_VARIABLES_OF(Int32)
NO_VARIABLES_OF(UInt32)
NO_VARIABLES_OF(Int64)
NO_VARIABLES_OF(UInt64)
NO_VARIABLES_OF(Boolean)
NO_VARIABLES_OF(String)
NO_VARIABLES(GetBinary, size_t sizes[], fmi3Binary values[], size_t size)
NO_VARIABLES(SetBinary, const size_t sizes[], const fmi3Binary values[], size_t size)
NO_VARIABLES(GetClock, fmi3Clock values[])
NO_VARIABLES(SetClock, const fmi3Clock values[])
NO_VARIABLES(GetIntervalDecimal, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
NO_VARIABLES(GetIntervalFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[],
             fmi3IntervalQualifier qualifiers[])
NO_VARIABLES(GetShiftDecimal, fmi3Float64 shifts[])
NO_VARIABLES(GetShiftFraction, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
NO_VARIABLES(SetIntervalDecimal, const fmi3Float64 intervals[])
NO_VARIABLES(SetIntervalFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
NO_VARIABLES(SetShiftDecimal, const fmi3Float64 shifts[])
NO_VARIABLES(SetShiftFraction, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])

#define NO_MODE(name) \
    fmi3Status fmi3##name(fmi3Instance c) { return UNSUPPORTED; }
NO_MODE(EnterStepMode)
NO_MODE(EnterConfigurationMode)
NO_MODE(ExitConfigurationMode)
NO_MODE(EvaluateDiscreteStates)

#define NO_FUNCTION(name, ...) \
    fmi3Status fmi3##name(fmi3Instance c, __VA_ARGS__) { return UNSUPPORTED; }
NO_FUNCTION(GetAdjointDerivative, SENSITIVITY)
NO_FUNCTION(GetOutputDerivatives, REFERENCES, const fmi3Int32 orders[], fmi3Float64 values[],
            size_t size)
NO_FUNCTION(GetNumberOfVariableDependencies, fmi3ValueReference reference, size_t *count)
NO_FUNCTION(GetVariableDependencies, fmi3ValueReference dependent, size_t elements[],
            fmi3ValueReference independents[], size_t their_elements[], fmi3DependencyKind kinds[],
            size_t count)
NO_FUNCTION(ActivateModelPartition, fmi3ValueReference clock, fmi3Float64 time)
