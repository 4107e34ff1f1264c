/* The FMI 1.0 co-simulation face. It never returns a warning, which EnergyPlus takes as fatal. */
#include <stdlib.h>

#include "fmi1Functions.h"
#include "identifier.h"
#include "instance.h"

#define FMI(Result, name) CT_EXPORT Result CT_PASTE(FUNCTION_PREFIX, name)

static fmi1Status report(Instance *instance, const char *function, const char *problem) {
    if (!problem) return fmi1OK;
    if (instance && instance->logger)
        ((fmi1CallbackLogger)instance->logger)(instance, instance->name, fmi1Error, "error",
                                               "%s: %s", function, problem);
    return fmi1Error;
}

void ct_warn(Instance *instance, const char *input, const char *problem) {
    if (instance->logger)
        ((fmi1CallbackLogger)instance->logger)(instance, instance->name, fmi1Warning, "warning",
                                               "%s%s", input, problem);
}

FMI(const char *, GetTypesPlatform)(void) { return "standard32"; }
FMI(const char *, GetVersion)(void) { return "1.0"; }

FMI(fmi1Component, InstantiateSlave)(fmi1String name, fmi1String guid, fmi1String location,
                                     fmi1String mime_type, fmi1Real timeout, fmi1Boolean visible,
                                     fmi1Boolean interactive, fmi1CallbackFunctions callbacks,
                                     fmi1Boolean logging) {
    Instance *instance = NULL;
    const char *problem = ct_instance_new(name, guid, 0, &instance);
    if (instance)
        instance->logger = (void (*)(void))callbacks.logger;
    else if (callbacks.logger)
        callbacks.logger(NULL, name ? name : "", fmi1Error, "error", "%s", problem);
    return instance;
}

FMI(void, FreeSlaveInstance)(fmi1Component c) { free(c); }

FMI(fmi1Status, SetDebugLogging)(fmi1Component c, fmi1Boolean on) { return CHECKED(NULL); }

FMI(fmi1Status, InitializeSlave)(fmi1Component c, fmi1Real start, fmi1Boolean has_stop,
                                 fmi1Real stop) {
    return CHECKED(ct_instance_set_up(c, start, 0, INITIALISING)) ? fmi1Error
                                                                  : CHECKED(ct_instance_start(c));
}

FMI(fmi1Status, TerminateSlave)(fmi1Component c) {
    return CHECKED(ct_instance_enter(c, INSTANTIATED | STEPPING, TERMINATED));
}

FMI(fmi1Status, ResetSlave)(fmi1Component c) { return CHECKED((ct_instance_reset(c), NULL)); }

FMI(fmi1Status, GetReal)(fmi1Component c, const fmi1ValueReference references[], size_t count,
                         fmi1Real values[]) {
    return CHECKED(ct_instance_get(c, references, count, values));
}

FMI(fmi1Status, SetReal)(fmi1Component c, const fmi1ValueReference references[], size_t count,
                         const fmi1Real values[]) {
    return CHECKED(ct_instance_set(c, references, count, values));
}

#define NO_VARIABLES(name, Value)                                                                \
    FMI(fmi1Status, name)(fmi1Component c, const fmi1ValueReference references[], size_t count,  \
                          Value values[]) {                                                      \
        return NONE_OF_THAT_TYPE;                                                                \
    }
NO_VARIABLES(GetInteger, fmi1Integer)
NO_VARIABLES(GetBoolean, fmi1Boolean)
NO_VARIABLES(GetString, fmi1String)
NO_VARIABLES(SetInteger, const fmi1Integer)
NO_VARIABLES(SetBoolean, const fmi1Boolean)
NO_VARIABLES(SetString, const fmi1String)

FMI(fmi1Status, DoStep)(fmi1Component c, fmi1Real time, fmi1Real seconds, fmi1Boolean new_step) {
    return CHECKED(ct_instance_step(c, time, seconds));
}

FMI(fmi1Status, GetRealStatus)(fmi1Component c, const fmi1StatusKind kind, fmi1Real *value) {
    if (!c || !value || kind != fmi1LastSuccessfulTime) return fmi1Discard;
    *value = ((Instance *)c)->state.time;
    return fmi1OK;
}

#define NO_STATUS(name, Value) \
    FMI(fmi1Status, name)(fmi1Component c, const fmi1StatusKind kind, Value *value) { \
        return fmi1Discard; \
    }
NO_STATUS(GetStatus, fmi1Status)
NO_STATUS(GetIntegerStatus, fmi1Integer)
NO_STATUS(GetBooleanStatus, fmi1Boolean)
NO_STATUS(GetStringStatus, fmi1String)

FMI(fmi1Status, CancelStep)(fmi1Component c) { return UNSUPPORTED; }

#define NO_DERIVATIVES(name, Value)                                                              \
    FMI(fmi1Status, name)(fmi1Component c, const fmi1ValueReference references[], size_t count,  \
                          const fmi1Integer orders[], Value values[]) {                          \
        return UNSUPPORTED;                                                                      \
    }
NO_DERIVATIVES(SetRealInputDerivatives, const fmi1Real)
NO_DERIVATIVES(GetRealOutputDerivatives, fmi1Real)
