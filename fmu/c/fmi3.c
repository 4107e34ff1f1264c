/* The FMI 3.0 co-simulation face. */
#include <stdio.h>
#include <stdlib.h>

#include "fmi3Functions.h"
#include "instance.h"

#define REFERENCES const fmi3ValueReference references[], size_t count

static const char ONE_VALUE_EACH[] = "Each value reference takes exactly one value.";

static fmi3Status report(const Instance *instance, const char *function, const char *problem) {
    char message[256];
    if (!problem) return fmi3OK;
    if (instance && instance->logger) {
        snprintf(message, sizeof message, "%s: %s", function, problem);
        ((fmi3LogMessageCallback)instance->logger)(instance->environment, fmi3Error,
                                                   "logStatusError", message);
    }
    return fmi3Error;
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

fmi3Instance fmi3InstantiateCoSimulation(IDENTITY, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         REFERENCES, LOGGER, fmi3IntermediateUpdateCallback update) {
    Instance *instance = NULL;
    const char *problem =
        event_mode ? "This FMU has no event mode." : instance_new(name, token, &instance);
    if (problem) return refuse(environment, logger, problem);
    instance->logger = (void (*)(void))logger;
    instance->environment = environment;
    return instance;
}

fmi3Instance fmi3InstantiateModelExchange(IDENTITY, LOGGER) {
    return refuse(environment, logger, CO_SIMULATION_ONLY);
}

fmi3Instance fmi3InstantiateScheduledExecution(IDENTITY, LOGGER, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return refuse(environment, logger, CO_SIMULATION_ONLY);
}

void fmi3FreeInstance(fmi3Instance c) { free(c); }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    return CHECKED(NULL);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    return CHECKED(instance_start(c, start, INITIALISING));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    return CHECKED(instance_enter(c, INITIALISING, STEPPING));
}

fmi3Status fmi3Terminate(fmi3Instance c) {
    return CHECKED(instance_enter(c, INITIALISING | STEPPING, TERMINATED));
}

fmi3Status fmi3Reset(fmi3Instance c) { return CHECKED((instance_reset(c), NULL)); }

fmi3Status fmi3GetFloat64(fmi3Instance c, REFERENCES, fmi3Float64 values[], size_t size) {
    return CHECKED(size == count ? instance_get(c, references, count, values) : ONE_VALUE_EACH);
}

fmi3Status fmi3SetFloat64(fmi3Instance c, REFERENCES, const fmi3Float64 values[], size_t size) {
    return CHECKED(size == count ? instance_set(c, references, count, values) : ONE_VALUE_EACH);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 seconds,
                      fmi3Boolean no_rollback, fmi3Boolean *has_event, fmi3Boolean *terminate,
                      fmi3Boolean *returned_early, fmi3Float64 *reached) {
    const fmi3Status status = CHECKED(instance_step(c, time, seconds));
    if (has_event) *has_event = fmi3False;
    if (terminate) *terminate = fmi3False;
    if (returned_early) *returned_early = fmi3False;
    if (reached && c) *reached = ((Instance *)c)->state.time;
    return status;
}

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    return CHECKED(instance_save(c, state));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    return CHECKED(instance_restore(c, state));
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    return CHECKED(state_free(state));
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return CHECKED(state_size(size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    return CHECKED(state_serialize(state, (char *)bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return CHECKED(state_deserialize((const char *)bytes, size, state));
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
NO_MODE(EnterEventMode)
NO_MODE(EnterStepMode)
NO_MODE(EnterContinuousTimeMode)
NO_MODE(EnterConfigurationMode)
NO_MODE(ExitConfigurationMode)
NO_MODE(EvaluateDiscreteStates)

#define NO_FUNCTION(name, ...) \
    fmi3Status fmi3##name(fmi3Instance c, __VA_ARGS__) { return UNSUPPORTED; }
#define SENSITIVITY                                                                              \
    REFERENCES, const fmi3ValueReference knowns[], size_t known_count, const fmi3Float64 seed[], \
        size_t seed_size, fmi3Float64 result[], size_t size
NO_FUNCTION(GetDirectionalDerivative, SENSITIVITY)
NO_FUNCTION(GetAdjointDerivative, SENSITIVITY)
NO_FUNCTION(GetOutputDerivatives, REFERENCES, const fmi3Int32 orders[], fmi3Float64 values[],
            size_t size)
NO_FUNCTION(GetNumberOfVariableDependencies, fmi3ValueReference reference, size_t *count)
NO_FUNCTION(GetVariableDependencies, fmi3ValueReference dependent, size_t elements[],
            fmi3ValueReference independents[], size_t their_elements[], fmi3DependencyKind kinds[],
            size_t count)
NO_FUNCTION(UpdateDiscreteStates, fmi3Boolean *again, fmi3Boolean *terminate,
            fmi3Boolean *new_nominals, fmi3Boolean *new_values, fmi3Boolean *has_next_event,
            fmi3Float64 *next_event)
NO_FUNCTION(CompletedIntegratorStep, fmi3Boolean no_rollback, fmi3Boolean *has_event,
            fmi3Boolean *terminate)
NO_FUNCTION(SetTime, fmi3Float64 time)
NO_FUNCTION(SetContinuousStates, const fmi3Float64 states[], size_t count)
NO_FUNCTION(GetContinuousStates, fmi3Float64 states[], size_t count)
NO_FUNCTION(GetContinuousStateDerivatives, fmi3Float64 derivatives[], size_t count)
NO_FUNCTION(GetNominalsOfContinuousStates, fmi3Float64 nominals[], size_t count)
NO_FUNCTION(GetEventIndicators, fmi3Float64 indicators[], size_t count)
NO_FUNCTION(GetNumberOfEventIndicators, size_t *count)
NO_FUNCTION(GetNumberOfContinuousStates, size_t *count)
NO_FUNCTION(ActivateModelPartition, fmi3ValueReference clock, fmi3Float64 time)
