/* The one reader of model strings, such as "list,fit=best,size=64K". */
#ifndef HS_OPTIONS_H
#define HS_OPTIONS_H

#include "core/models/model.h"

/* The table of models, ending in NULL. */
extern const HsModelType *const hs_model_types[];

/* Letter case and spaces do not matter, and of two values for an option the later one counts. */
HsStatus hs_config_parse(HsConfig *config, const char *text, HsError *error);

/* The same for a type that is known, whatever the string's first word. */
HsStatus hs_config_read(HsConfig *config, const HsModelType *type, const char *text,
                        HsError *error);

/* Reads "100", "0x400", "64K" or "1.5MiB". */
bool hs_parse_size(const char *text, uint64_t *size);

/* An option's name, or NULL if the model does not take it. */
const char *hs_config_name(const HsConfig *config, HsOption option);

/* An option's value as a word, or NULL if it is a number. */
const char *hs_config_word(const HsConfig *config, HsOption option);

/* Writes what an option may be, such as "low|high", "4|8" or "N", and returns its least number. */
uint64_t hs_option_values(HsOption which, char *text, size_t size);

/* Whether an option is true or false. */
bool hs_option_is_flag(HsOption option);

#endif
