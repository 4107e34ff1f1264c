/* The FMI 2.0 face, for co-simulation and Model Exchange. */
#include <stdlib.h>

#include "fmi2Functions.h"
#include "instance.h"

#ifdef FMI2_FUNCTION_PREFIX /* which this copy of the standard's header leaves out */
#undef fmi2FullName
#define fmi2FullName(name) CT_PASTE(FMI2_FUNCTION_PREFIX, name)
#endif

static fmi2Status report(const Instance *instance, const char *function, const char *problem) {
    if (!problem) return fmi2OK;
    if (instance && instance->logger)
        ((fmi2CallbackLogger)instance->logger)(instance->environment, instance->name, fmi2Error,
                                               "logStatusError", "%s: %s", function, problem);
    return fmi2Error;
}

void ct_warn(Instance *instance, const char *input, const char *problem) {
    if (instance->logger)
        ((fmi2CallbackLogger)instance->logger)(instance->environment, instance->name, fmi2Warning,
                                               "logStatusWarning", "%s%s", input, problem);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid,
                              fmi2String resources, const fmi2CallbackFunctions *callbacks,
                              fmi2Boolean visible, fmi2Boolean logging) {
    Instance *instance = NULL;
    const char *problem = ct_instance_new(name, guid, type == fmi2ModelExchange, &instance);
    if (!callbacks) return instance;
    if (instance) {
        instance->logger = (void (*)(void))callbacks->logger;
        instance->environment = callbacks->componentEnvironment;
    } else if (callbacks->logger) {
        callbacks->logger(callbacks->componentEnvironment, name ? name : "", fmi2Error,
                          "logStatusError", "%s", problem);
    }
    return instance;
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    return CHECKED(NULL);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return CHECKED(ct_instance_set_up(c, start, has_tolerance ? tolerance : 0, INSTANTIATED));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return CHECKED(ct_instance_enter(c, INSTANTIATED, INITIALISING));
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    return CHECKED(ct_instance_start(c));
}

fmi2Status fmi2Terminate(fmi2Component c) {
    return CHECKED(ct_instance_enter(c, UNDER_WAY, TERMINATED));
}

fmi2Status fmi2Reset(fmi2Component c) { return CHECKED((ct_instance_reset(c), NULL)); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[]) {
    return CHECKED(ct_instance_get(c, references, count, values));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
    return CHECKED(ct_instance_set(c, references, count, values));
}

#define NO_VARIABLES_OF(Type)                                                                    \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference references[],             \
                             size_t count, fmi2##Type values[]) {                                \
        return NONE_OF_THAT_TYPE;                                                                \
    }                                                                                            \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference references[],             \
                             size_t count, const fmi2##Type values[]) {                          \
        return NONE_OF_THAT_TYPE;                                                                \
    }
NO_VARIABLES_OF(Integer)
NO_VARIABLES_OF(Boolean)
NO_VARIABLES_OF(String)

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real seconds, fmi2Boolean no_rollback) {
    return CHECKED(ct_instance_step(c, time, seconds));
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    return CHECKED(ct_instance_save(c, state));
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    return CHECKED(ct_instance_restore(c, state));
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    return CHECKED(ct_state_free(state));
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    return CHECKED(ct_state_size(size));
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    return CHECKED(ct_state_serialize(state, bytes, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    return CHECKED(ct_state_deserialize(bytes, size, state));
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = ((Instance *)c)->state.time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value || kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

/* The standard asks for "discard" where a status is not available. */
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    return fmi2Discard;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
    return fmi2Discard;
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
    return fmi2Discard;
}

fmi2Status fmi2CancelStep(fmi2Component c) { return UNSUPPORTED; }

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return CHECKED(
        ct_instance_derivative(c, unknowns, unknown_count, knowns, known_count, seed, result));
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                       size_t count, const fmi2Integer orders[],
                                       const fmi2Real values[]) {
    return UNSUPPORTED;
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[],
                                        size_t count, const fmi2Integer orders[],
                                        fmi2Real values[]) {
    return UNSUPPORTED;
}

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    return CHECKED(ct_instance_enter(c, AT_EVENT | CONTINUOUS, AT_EVENT));
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    static const fmi2EventInfo nothing_further;
    if (info) *info = nothing_further;
    return CHECKED(ct_exchange_update(c));
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    return CHECKED(ct_instance_enter(c, AT_EVENT, CONTINUOUS));
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback,
                                       fmi2Boolean *has_event, fmi2Boolean *terminate) {
    if (has_event && c) *has_event = ct_exchange_has_event(c);
    if (terminate) *terminate = fmi2False;
    return CHECKED(ct_instance_enter(c, CONTINUOUS, CONTINUOUS));
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    return CHECKED(ct_instance_set_time(c, time));
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
    return CHECKED(ct_exchange_set_states(c, states, count));
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
    return CHECKED(ct_exchange_get(c, FIRST_STATE, states, count));
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t count) {
    return CHECKED(ct_exchange_get(c, FIRST_DERIVATIVE, derivatives, count));
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    return CHECKED(ct_exchange_get(c, INDICATOR, indicators, count));
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    return CHECKED(ct_exchange_nominals(nominals, count));
}
