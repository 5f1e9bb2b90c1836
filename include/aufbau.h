// Aufbau: constrained decoding that keeps a language model inside a type system.
//
// A grammar and a vocabulary make a constraint. A constraint makes one matcher for each sequence, which gives token
// masks. A synthesizer checks and completes text with no vocabulary. This contract holds for every function.
//
// Status    A call that can fail returns an AufbauStatus. The numbers are fixed, and more may be added: treat any but
//           AUFBAU_OK as a failure. A call that fails changes no handle, sets the handles that it would have made to
//           NULL, and clears the mask that it would have filled, so that a fault never frees the model.
// Errors    `error` may be NULL. Otherwise `*error` is always overwritten: with NULL on success, and on failure with
//           an AufbauError, whose message names the cause and the place. Messages are for people, and may change.
// Owners    You own each handle that a call writes to one of your pointers, and end it with its `_free`, which takes
//           NULL too. A handle keeps alive what it was made from, so handles may be freed in any order. No pointer of
//           yours is kept after a call returns. A pointer that is lent to you lasts as long as its handle.
// Pointers  NULL is an error unless the function says otherwise; an array of length 0 may be NULL. A misaligned
//           pointer and an impossible length are errors. A function with no status gives 0 or "" for a NULL handle.
//           What cannot be checked is yours to ensure: a pointer leads to as much as you say, and a handle is not
//           freed yet.
// Text      A `const char *` without a length is UTF-8 that ends with NUL, and is checked. On Unix a path may be any
//           bytes. The text of a program comes with a length, and may stop inside a character. JSON results have the
//           fields that the command line prints with `--json`; more may be added.
// Options   `options` may be NULL. Zero the struct, set `size` to its sizeof, and set what you need: zero means the
//           default in every field. A struct from an older header is shorter and works. One from a newer header works
//           as long as the fields that this library does not know are zero.
// Threads   Any thread may use any handle, and several may at once, except to free it. Calls on one matcher or one
//           synthesizer take turns. Only an AufbauPool and an AufbauWatcher have threads of their own.
// Fork      A child process may go on using the handles that no call was using at the fork (a matcher uses its
//           constraint). A pool starts new threads there. A watcher can only be freed there: make another.
// Faults    No input should make the library abort, print or hang, and it installs no hook or signal handler. A bug
//           that makes it panic is caught and gives AUFBAU_ERROR_INTERNAL, though Rust's runtime first writes the
//           panic's message to standard error. The matcher or synthesizer concerned then fails in every call, and can
//           only be freed. If the system has no memory left, the process aborts: the limits are there to bound use.
//           A native plugin is code that you chose to run: if it crashes, so does the process.

#ifndef AUFBAU_H
#define AUFBAU_H

// Made by cbindgen from ffi/src. To refresh it: UPDATE_HEADER=1 cargo test -p aufbau-ffi --test header

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define AUFBAU_VERSION "0.1.0"

// The number in the soname. It would change only if a program built against an older header could break.
#define AUFBAU_ABI_VERSION 1

// A flag for matchers and synthesizers: refuse a prefix for which no completion was found, even if one might exist.
#define AUFBAU_STRICT 1

// A flag for grammars: let a manifest outside the registry's folders load its native libraries.
#define AUFBAU_ALLOW_NATIVE 2

// A flag for grammars: leave the folders in the variable AUFBAU_PATH out of the registry.
#define AUFBAU_IGNORE_ENVIRONMENT 4

// The result of a call.
typedef enum {
    // Success.
    AUFBAU_OK = 0,
    // Misuse: a null pointer, a short buffer, bad UTF-8, a token past the vocabulary, a rollback too far.
    AUFBAU_ERROR_ARGUMENT = 1,
    // A file cannot be found, read or decoded.
    AUFBAU_ERROR_FILE = 2,
    // A grammar, pattern or manifest is malformed.
    AUFBAU_ERROR_GRAMMAR = 3,
    // A vocabulary or tokenizer file is malformed, or lacks what was asked for.
    AUFBAU_ERROR_VOCAB = 4,
    // The token or text cannot lead to a well-typed program.
    AUFBAU_ERROR_REFUSED = 5,
    // No completion is known to fit in the token budget.
    AUFBAU_ERROR_BUDGET = 6,
    // A limit was reached, which the message names. This says nothing about whether the text is valid.
    AUFBAU_ERROR_LIMIT = 7,
    // A native plugin is not allowed, cannot be loaded, or failed in a call.
    AUFBAU_ERROR_PLUGIN = 8,
    // The system refused a thread, or a fork left one behind.
    AUFBAU_ERROR_SYSTEM = 9,
    // A bug in Aufbau. Please report it with the message.
    AUFBAU_ERROR_INTERNAL = 10,
    // The matcher's deadline has passed. This says nothing about whether the text is valid.
    AUFBAU_ERROR_DEADLINE = 11,
} AufbauStatus;

// What a text is under a grammar.
typedef enum {
    // A complete, well-typed program.
    AUFBAU_VERDICT_VALID = 1,
    // Not valid, but some continuation is, or might be.
    AUFBAU_VERDICT_PARTIAL = 2,
    // No continuation is valid.
    AUFBAU_VERDICT_INVALID = 3,
} AufbauVerdict;

// The result of trying to finish a text.
typedef enum {
    // A valid program was found.
    AUFBAU_OUTCOME_SUCCESS = 1,
    // None was found within the bounds, though one may exist.
    AUFBAU_OUTCOME_EXHAUSTED = 2,
    // The text is invalid.
    AUFBAU_OUTCOME_INVALID = 3,
} AufbauOutcome;

// A grammar prepared for a vocabulary: shared by any number of matchers and threads. It holds the caches that make
// masks fast, so keep one for each grammar, not one for each request.
typedef struct AufbauConstraint AufbauConstraint;

// Why a call failed.
typedef struct AufbauError AufbauError;

// Productions with typing rules, compiled. It never changes.
typedef struct AufbauGrammar AufbauGrammar;

// One sequence being generated.
typedef struct AufbauMatcher AufbauMatcher;

// Threads that fill the masks of a batch. They start at its first use in each process, and end when it is freed.
typedef struct AufbauPool AufbauPool;

// Constraints for one vocabulary, kept by the text of their requests.
typedef struct AufbauRequestCache AufbauRequestCache;

// A text under a grammar, with the operations that check it, extend it and finish it. It keeps what it works out,
// so one synthesizer is quicker for many texts than one for each.
typedef struct AufbauSynthesizer AufbauSynthesizer;

// Bytes that a call gave you: a piece of a program, or JSON.
typedef struct AufbauText AufbauText;

// The bytes of each token of a model, and its end tokens. It never changes.
typedef struct AufbauVocab AufbauVocab;

// A grammar that is loaded anew, on a thread of its own, whenever one of its files is saved. Each state that loads
// is a generation, counted from 1. A broken save keeps the last good one.
typedef struct AufbauWatcher AufbauWatcher;

// A value for one of the limits on time and memory. aufbau_grammar_describe lists them.
typedef struct {
    // Such as "cache_bytes".
    const char *name;
    // The value in place of the default.
    size_t value;
} AufbauLimit;

// A setting of a JSON Schema or of python-calls, or a value in place of one of the `settings` or `files` that a
// manifest gives its native libraries.
typedef struct {
    // Such as "key_order", or a key that the manifest has.
    const char *key;
    // The text, or the path of the file.
    const char *value;
} AufbauSetting;

// How to find and load a grammar.
typedef struct {
    // sizeof(AufbauGrammarOptions)
    size_t size;
    // Any of AUFBAU_ALLOW_NATIVE and AUFBAU_IGNORE_ENVIRONMENT.
    size_t flags;
    // The start symbol, in place of the grammar's own.
    const char *start;
    // Limits for the grammar and for all that is made from it.
    const AufbauLimit *limits;
    // The length of `limits`.
    size_t limit_count;
    // The registry's folders, searched before those in AUFBAU_PATH. The plugins in both may run native code.
    const char *const *plugin_folders;
    // The length of `plugin_folders`.
    size_t plugin_folder_count;
    // Settings for the grammar or its native libraries. Those of a request win over them.
    const AufbauSetting *settings;
    // The length of `settings`.
    size_t setting_count;
} AufbauGrammarOptions;

// What you know of a vocabulary beyond its file.
typedef struct {
    // sizeof(AufbauVocabOptions)
    size_t size;
    // End tokens by id. Those given here and in `end_names` replace the ones that the files name.
    const uint32_t *end_tokens;
    // The length of `end_tokens`.
    size_t end_count;
    // End tokens by name, such as "<|eot_id|>".
    const char *const *end_names;
    // The length of `end_names`.
    size_t end_name_count;
    // The number of logits that the model puts out, if that is not the number of tokens.
    size_t logits_width;
    // Values for "tokenizer_bytes", "vocab_tokens" and "vocab_bytes".
    const AufbauLimit *limits;
    // The length of `limits`.
    size_t limit_count;
} AufbauVocabOptions;

// A name in scope. A context is an array of these, where a later one replaces an earlier one of the same name.
typedef struct {
    // Such as "f".
    const char *name;
    // Such as "Int -> Bool", as the grammar writes types.
    const char *type;
} AufbauBinding;

// How to start a matcher.
typedef struct {
    // sizeof(AufbauMatcherOptions)
    size_t size;
    // AUFBAU_STRICT, or 0.
    size_t flags;
    // Names in scope, on top of the grammar's own.
    const AufbauBinding *context;
    // The length of `context`.
    size_t context_count;
    // The type that the program must have, or be a subtype of.
    const char *goal;
    // The start of the program, such as a part that is already in the prompt.
    const char *prefix;
    // The length of `prefix`.
    size_t prefix_length;
    // Any token but an end token is allowed until this text has come. The grammar applies straight after it.
    const char *trigger_text;
    // The same with the id of one token, which may be a control token. Give at most one of the two triggers.
    const uint32_t *trigger_token;
    // Text that must follow the program before an end token, such as a code fence.
    const char *closing;
    // The most delimiters in a row, so that a model cannot print blanks for ever. The default is 80.
    size_t blank_limit;
} AufbauMatcherOptions;

// What a text is judged against, besides its grammar.
typedef struct {
    // sizeof(AufbauSynthesizerOptions)
    size_t size;
    // AUFBAU_STRICT, or 0.
    size_t flags;
    // Names in scope, on top of the grammar's own.
    const AufbauBinding *context;
    // The length of `context`.
    size_t context_count;
    // The type that the program must have, or be a subtype of.
    const char *goal;
} AufbauSynthesizerOptions;

// The bounds of aufbau_synthesizer_search. A grammar's manifest can give other defaults.
typedef struct {
    // sizeof(AufbauSearchOptions)
    size_t size;
    // The most terminals added. The default is 10.
    size_t depth;
    // The most texts tried for one pattern. The default is 1.
    size_t examples;
    // The most states that the best-first phase expands. The default is 96.
    size_t states;
    // The most children kept of one state. The default is 12.
    size_t beam;
} AufbauSearchOptions;

// How to watch a grammar's files.
typedef struct {
    // sizeof(AufbauWatcherOptions)
    size_t size;
    // Look at the files this often, and ask the system for no notices. Network file systems need this.
    size_t poll_milliseconds;
    // Writes that are closer together than this are one save. The default is 80.
    size_t quiet_milliseconds;
} AufbauWatcherOptions;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The release of the library that is loaded, such as "0.1.0". AUFBAU_VERSION is that of the header.
const char *aufbau_version(void);

// The AUFBAU_ABI_VERSION of the library that is loaded.
uint32_t aufbau_abi_version(void);

// The status of the call that made the error.
AufbauStatus aufbau_error_status(const AufbauError *error);

// The place and the cause, in UTF-8. Control characters other than tab and line feed are escaped.
const char *aufbau_error_message(const AufbauError *error);

// The line of the fault in a grammar or a type, counted from 1, or 0 if it has no place.
size_t aufbau_error_line(const AufbauError *error);

// Its column in characters, counted from 1, or 0 if it has no place.
size_t aufbau_error_column(const AufbauError *error);

// Frees an error.
void aufbau_error_free(AufbauError *error);

// Lends the bytes. A NUL follows them, though a program may also have one inside.
const char *aufbau_text_data(const AufbauText *text);

// The number of bytes, without the NUL that follows them.
size_t aufbau_text_length(const AufbauText *text);

// Frees a text.
void aufbau_text_free(AufbauText *text);

// Lists the grammars that have a name, in the order of the search, as JSON: [{"name", "native", "hidden"}], with
// "path", "version", "description" and "error" where there are any. It compiles none and loads no native code.
AufbauStatus aufbau_registry_list(const AufbauGrammarOptions *options, AufbauText **out, AufbauError **error);

// Loads a built-in grammar or a plugin of the registry by its name, or by its path a plugin's folder, a `.ron`
// manifest, or an `.auf`, `.json` (JSON Schema), `.gbnf` or `.lark` file.
AufbauStatus aufbau_grammar_load(const char *name_or_path,
                                 const AufbauGrammarOptions *options,
                                 AufbauGrammar **out,
                                 AufbauError **error);

// Loads `.auf` text in UTF-8. It reads no file and loads no native code.
AufbauStatus aufbau_grammar_parse(const char *text,
                                  size_t length,
                                  const AufbauGrammarOptions *options,
                                  AufbauGrammar **out,
                                  AufbauError **error);

// Gives JSON: {"name", "version", "description", "context": {name: type}, "limits": {name: value}, "warnings"}. The
// warnings have the form that aufbau_grammar_lint gives.
AufbauStatus aufbau_grammar_describe(const AufbauGrammar *grammar, AufbauText **out, AufbauError **error);

// Gives what is legal but probably not meant, as JSON: [{"message", "file", "line", "column"}].
AufbauStatus aufbau_grammar_lint(const AufbauGrammar *grammar, AufbauText **out, AufbauError **error);

// Frees a grammar.
void aufbau_grammar_free(AufbauGrammar *grammar);

// Makes a vocabulary of `count` tokens. `bytes` holds them all end to end, and `lengths` the length of each. One of
// length 0 is never allowed, unless it is an end token: give control tokens that length.
AufbauStatus aufbau_vocab_new(const uint8_t *bytes,
                              const uint32_t *lengths,
                              size_t count,
                              const uint32_t *end_tokens,
                              size_t end_count,
                              AufbauVocab **out,
                              AufbauError **error);

// Makes a copy of a vocabulary in which `names[i]` is the name of the control token `tokens[i]`, such as "</think>". Name
// them all: an id with neither bytes nor a name is then padding, which is not allowed even before a trigger.
AufbauStatus aufbau_vocab_with_names(const AufbauVocab *vocab,
                                     const uint32_t *tokens,
                                     const char *const *names,
                                     size_t count,
                                     AufbauVocab **out,
                                     AufbauError **error);

// Reads a `tokenizer.json`, a `tekken.json`, a GGUF, SentencePiece or tiktoken file, or the one of these in a model's
// folder. The end tokens of a `tokenizer.json` come from the config files beside it.
AufbauStatus aufbau_vocab_load(const char *path,
                               const AufbauVocabOptions *options,
                               AufbauVocab **out,
                               AufbauError **error);

// The same from the contents of such a file. It opens no file, so a `tokenizer.json` brings no end tokens.
AufbauStatus aufbau_vocab_parse(const uint8_t *bytes,
                                size_t length,
                                const AufbauVocabOptions *options,
                                AufbauVocab **out,
                                AufbauError **error);

// The number of token ids.
size_t aufbau_vocab_size(const AufbauVocab *vocab);

// The number of 32-bit words in a mask: the size divided by 32, rounded up.
size_t aufbau_vocab_mask_words(const AufbauVocab *vocab);

// Lends the bytes that a token adds to a text, with no NUL after them. An end or control token has none.
AufbauStatus aufbau_vocab_token(const AufbauVocab *vocab,
                                uint32_t token,
                                const uint8_t **bytes,
                                size_t *length,
                                AufbauError **error);

// Lends the name of a control or end token, with no NUL after it. Any other token's has the length 0.
AufbauStatus aufbau_vocab_name(const AufbauVocab *vocab,
                               uint32_t token,
                               const char **name,
                               size_t *length,
                               AufbauError **error);

// Lends the ids of the end tokens, in order.
AufbauStatus aufbau_vocab_end_tokens(const AufbauVocab *vocab,
                                     const uint32_t **tokens,
                                     size_t *count,
                                     AufbauError **error);

// Gives the id of a token by its text. It finds a control token by its name too, such as
// "</think>". Fails with AUFBAU_ERROR_VOCAB if there is none.
AufbauStatus aufbau_vocab_find(const AufbauVocab *vocab, const char *name, uint32_t *out, AufbauError **error);

// Writes the fewest tokens that spell `text`, and gives their number. A capacity of `length` is always enough. The
// model's own tokenizer may split the text otherwise. Fails with AUFBAU_ERROR_VOCAB if no tokens spell it.
AufbauStatus aufbau_vocab_tokenize(const AufbauVocab *vocab,
                                   const char *text,
                                   size_t length,
                                   uint32_t *tokens,
                                   size_t capacity,
                                   size_t *out,
                                   AufbauError **error);

// Frees a vocabulary.
void aufbau_vocab_free(AufbauVocab *vocab);

// Prepares a grammar for a vocabulary, which must have an end token.
AufbauStatus aufbau_constraint_new(const AufbauGrammar *grammar,
                                   const AufbauVocab *vocab,
                                   AufbauConstraint **out,
                                   AufbauError **error);

// Gives a handle of its grammar, without what a manifest says of that.
AufbauStatus aufbau_constraint_grammar(const AufbauConstraint *constraint, AufbauGrammar **out, AufbauError **error);

// About how many bytes its caches hold at present. The limit "cache_bytes" bounds them.
size_t aufbau_constraint_cache_bytes(const AufbauConstraint *constraint);

// Frees a constraint.
void aufbau_constraint_free(AufbauConstraint *constraint);

// Loads the grammar that a request describes: a JSON object in UTF-8, with or without `%aufbau` before it. It has
// exactly one of "grammar" (a name), "auf", "json_schema", "regex", "choice", "gbnf", "lark" and "structural_tag", and
// may have "settings", "context" and "goal". Whatever it says, no file is read and no native code runs, beyond the
// plugins of the registry.
AufbauStatus aufbau_grammar_request(const char *request,
                                    size_t length,
                                    const AufbauGrammarOptions *options,
                                    AufbauGrammar **out,
                                    AufbauError **error);

// Makes an empty cache that loads each request with `options`. When its constraints hold more than about
// `most_bytes`, it drops those that were asked for longest ago.
AufbauStatus aufbau_request_cache_new(const AufbauVocab *vocab,
                                      const AufbauGrammarOptions *options,
                                      size_t most_bytes,
                                      AufbauRequestCache **out,
                                      AufbauError **error);

// Gives the constraint for a request, which is compiled if the cache lacks it. The handle is yours to free, and goes on
// working after the cache has dropped the request.
AufbauStatus aufbau_request_cache_get(const AufbauRequestCache *cache,
                                      const char *request,
                                      size_t length,
                                      AufbauConstraint **out,
                                      AufbauError **error);

// About how many bytes it holds, once it has dropped what is past its bound.
size_t aufbau_request_cache_bytes(const AufbauRequestCache *cache);

// Frees a cache.
void aufbau_request_cache_free(AufbauRequestCache *cache);

// Starts a sequence. Fails with AUFBAU_ERROR_REFUSED if no valid program starts with the prefix.
AufbauStatus aufbau_matcher_new(const AufbauConstraint *constraint,
                                const AufbauMatcherOptions *options,
                                AufbauMatcher **out,
                                AufbauError **error);

// Makes an independent copy, with the same tokens and the same budget.
AufbauStatus aufbau_matcher_clone(const AufbauMatcher *matcher, AufbauMatcher **out, AufbauError **error);

// Token t is allowed next when bit t % 32 of mask[t / 32] is set. `words` is at least aufbau_vocab_mask_words, and
// bits past the vocabulary are cleared. End tokens are allowed exactly when the text is valid, and nothing else is
// allowed after one.
AufbauStatus aufbau_matcher_fill_mask(AufbauMatcher *matcher, uint32_t *mask, size_t words, AufbauError **error);

// Advances by one token. Succeeds exactly for the tokens in the mask. A refusal, AUFBAU_ERROR_REFUSED, leaves the
// matcher as it was.
AufbauStatus aufbau_matcher_accept_token(AufbauMatcher *matcher, uint32_t token, AufbauError **error);

// Tells whether one token is in the mask, without advancing. Sample first and fill the mask only on a refusal.
AufbauStatus aufbau_matcher_allows_token(AufbauMatcher *matcher, uint32_t token, bool *out, AufbauError **error);

// Tells how many of the draft `tokens`, from the first on, could be accepted in turn. Does not advance.
AufbauStatus aufbau_matcher_count_allowed(AufbauMatcher *matcher,
                                          const uint32_t *tokens,
                                          size_t count,
                                          size_t *out,
                                          AufbauError **error);

// Takes back the latest `tokens` tokens, even across an end token or the trigger. A token budget gets them back.
AufbauStatus aufbau_matcher_rollback(AufbauMatcher *matcher, size_t tokens, AufbauError **error);

// Takes back every token. The options stay, and so does a token budget that was set before the first token.
AufbauStatus aufbau_matcher_reset(AufbauMatcher *matcher, AufbauError **error);

// From here on, masks lead to an end token within `tokens` tokens, the end token included. Fails with
// AUFBAU_ERROR_BUDGET, changing nothing, when no completion is known to fit. A rollback to before this point brings
// back the budget that held there.
AufbauStatus aufbau_matcher_set_token_budget(AufbauMatcher *matcher, size_t tokens, AufbauError **error);

// Sets a deadline, this many microseconds from now; UINT64_MAX lifts it. Past it, a call that has to work something
// out fails with AUFBAU_ERROR_DEADLINE and changes nothing, so it can be made again under a later deadline.
AufbauStatus aufbau_matcher_set_deadline(AufbauMatcher *matcher, uint64_t microseconds, AufbauError **error);

// Tells whether the text is valid, so that an end token is allowed or has come.
AufbauStatus aufbau_matcher_is_complete(AufbauMatcher *matcher, bool *out, AufbauError **error);

// Tells whether an end token has been accepted.
AufbauStatus aufbau_matcher_is_finished(const AufbauMatcher *matcher, bool *out, AufbauError **error);

// Gives the number of tokens accepted, which is how far a rollback can go.
AufbauStatus aufbau_matcher_token_count(const AufbauMatcher *matcher, size_t *out, AufbauError **error);

// Tells how often the search for a completion could not decide. Those tokens were allowed, and may be dead ends,
// except in strict mode or under a token budget.
AufbauStatus aufbau_matcher_undecided_count(const AufbauMatcher *matcher, uint64_t *out, AufbauError **error);

// Gives the text since the trigger, or all of it if there is none: the prefix, the program and any closing text.
AufbauStatus aufbau_matcher_text(const AufbauMatcher *matcher, AufbauText **out, AufbauError **error);

// Gives the shortest continuation found that makes the text valid: empty if it is valid now, and NULL if none was
// found within the limits.
AufbauStatus aufbau_matcher_shortest_completion(AufbauMatcher *matcher, AufbauText **out, AufbauError **error);

// Gives the bytes that every valid continuation starts with, up to `most`, for jump-forward decoding. They may stop
// inside a character. Does not advance.
AufbauStatus aufbau_matcher_forced_bytes(AufbauMatcher *matcher, size_t most, AufbauText **out, AufbauError **error);

// Writes up to `capacity` tokens that are safe to skip, and gives their number. They spell forced bytes, and stop before
// any place where a longer token could start. They can be accepted in turn. Does not advance.
AufbauStatus aufbau_matcher_forced_tokens(AufbauMatcher *matcher,
                                          uint32_t *tokens,
                                          size_t capacity,
                                          size_t *out,
                                          AufbauError **error);

// Frees a matcher.
void aufbau_matcher_free(AufbauMatcher *matcher);

// Makes a pool of `threads` threads, or of one for each core if that is 0. The calling thread counts as one of them.
AufbauStatus aufbau_pool_new(size_t threads, AufbauPool **out, AufbauError **error);

// Fills row i of `masks`, a row-major array of [count, words], for matchers[i]. The matchers must be distinct, and
// may have different constraints. If some rows fail, they allow nothing, the others are filled all the same, and the
// error is that of the first.
AufbauStatus aufbau_pool_fill_masks(const AufbauPool *pool,
                                    AufbauMatcher *const *matchers,
                                    size_t count,
                                    uint32_t *masks,
                                    size_t words,
                                    AufbauError **error);

// Frees a pool, and waits for its threads to end.
void aufbau_pool_free(AufbauPool *pool);

// Sets to minus infinity each of the `count` logits whose token the mask does not allow, including any past the
// mask's end. It uses the vector instructions of the processor that it runs on.
AufbauStatus aufbau_mask_apply(const uint32_t *mask, size_t words, float *logits, size_t count, AufbauError **error);

// Starts with the empty text.
AufbauStatus aufbau_synthesizer_new(const AufbauGrammar *grammar,
                                    const AufbauSynthesizerOptions *options,
                                    AufbauSynthesizer **out,
                                    AufbauError **error);

// Replaces the context, the goal and the flags, and keeps the text.
AufbauStatus aufbau_synthesizer_set_options(AufbauSynthesizer *synthesizer,
                                            const AufbauSynthesizerOptions *options,
                                            AufbauError **error);

// Replaces the text, with one that need not be valid. If it extends the old one, only the new part is read.
AufbauStatus aufbau_synthesizer_set_text(AufbauSynthesizer *synthesizer,
                                         const char *text,
                                         size_t length,
                                         AufbauError **error);

// Gives the text.
AufbauStatus aufbau_synthesizer_text(const AufbauSynthesizer *synthesizer, AufbauText **out, AufbauError **error);

// Judges the text; an invalid one is no failure. Unless `json` is NULL, it gets {"status"} with "type" for a valid
// text, and with "offset" and "message" for an invalid one.
AufbauStatus aufbau_synthesizer_check(AufbauSynthesizer *synthesizer,
                                      AufbauVerdict *out,
                                      AufbauText **json,
                                      AufbauError **error);

// Gives the parse forest of the text as JSON, with types, status, segments and frontier.
AufbauStatus aufbau_synthesizer_tree(AufbauSynthesizer *synthesizer, AufbauText **out, AufbauError **error);

// Gives the terminals that can come next, as JSON: [{"kind": "literal" | "name" | "pattern", "text", "insert",
// "continues"}], with "type" for a name and "pattern" for a pattern. Append "insert" to the text to take one.
AufbauStatus aufbau_synthesizer_completions(AufbauSynthesizer *synthesizer, AufbauText **out, AufbauError **error);

// The same with `context` in place of the synthesizer's own, which stays as it is.
AufbauStatus aufbau_synthesizer_completions_in(AufbauSynthesizer *synthesizer,
                                               const AufbauBinding *context,
                                               size_t context_count,
                                               AufbauText **out,
                                               AufbauError **error);

// Gives the text with `terminal` added, after a space if one is needed, as JSON: {"text", "status"} with "type" if it
// is valid. Changes nothing. Fails with AUFBAU_ERROR_REFUSED if the terminal cannot come next.
AufbauStatus aufbau_synthesizer_try_extend(AufbauSynthesizer *synthesizer,
                                           const char *terminal,
                                           AufbauText **out,
                                           AufbauError **error);

// The same, and the result becomes the text. `json` may be NULL.
AufbauStatus aufbau_synthesizer_extend(AufbauSynthesizer *synthesizer,
                                       const char *terminal,
                                       AufbauText **json,
                                       AufbauError **error);

// Gives a JSON array of up to `most` such extensions, each by a match of the regular expression `pattern`: keywords
// and types first, then its shortest example, terminals of the text, and names in scope. Changes nothing.
AufbauStatus aufbau_synthesizer_try_pattern(AufbauSynthesizer *synthesizer,
                                            const char *pattern,
                                            size_t most,
                                            AufbauText **out,
                                            AufbauError **error);

// Looks for the shortest valid program that starts with the text, which stays as it is. On success `program` gets
// the whole of it, and otherwise NULL. `json` gets {"status"} with "text" and "type", or "offset" and "message".
// Each of the two may be NULL.
AufbauStatus aufbau_synthesizer_complete(AufbauSynthesizer *synthesizer,
                                         AufbauOutcome *out,
                                         AufbauText **program,
                                         AufbauText **json,
                                         AufbauError **error);

// The same by a scored search, which adds one terminal at a time: greedily at first, and then best first. `json` also
// gets "path" on success, and "visited" when the search is exhausted.
AufbauStatus aufbau_synthesizer_search(AufbauSynthesizer *synthesizer,
                                       const AufbauSearchOptions *options,
                                       AufbauOutcome *out,
                                       AufbauText **program,
                                       AufbauText **json,
                                       AufbauError **error);

// Gives a random valid program that starts with the text and has about `size` terminals more. The same seed and size
// give the same program in one release of the library.
AufbauStatus aufbau_synthesizer_sample(AufbauSynthesizer *synthesizer,
                                       uint64_t seed,
                                       size_t size,
                                       AufbauText **out,
                                       AufbauError **error);

// Checks prefix soundness: gives the length of the first prefix of the text that would be refused, or SIZE_MAX if
// there is none, as should be so for a valid text.
AufbauStatus aufbau_synthesizer_first_unsound_prefix(AufbauSynthesizer *synthesizer, size_t *out, AufbauError **error);

// Tells how often the search for a completion could not decide. Those texts counted as partial, except in strict mode.
AufbauStatus aufbau_synthesizer_undecided_count(const AufbauSynthesizer *synthesizer,
                                                uint64_t *out,
                                                AufbauError **error);

// Frees a synthesizer.
void aufbau_synthesizer_free(AufbauSynthesizer *synthesizer);

// Loads a grammar as aufbau_grammar_load does, and starts watching. Both kinds of options may be NULL.
AufbauStatus aufbau_watcher_new(const char *name_or_path,
                                const AufbauGrammarOptions *grammar_options,
                                const AufbauWatcherOptions *options,
                                AufbauWatcher **out,
                                AufbauError **error);

// Gives the latest generation's number and its grammar, cheaply. Make a new constraint when the number has changed.
// Matchers in flight finish on the generation that they began with.
AufbauStatus aufbau_watcher_grammar(const AufbauWatcher *watcher,
                                    uint64_t *generation,
                                    AufbauGrammar **out,
                                    AufbauError **error);

// Takes the oldest event, waiting up to `milliseconds` for one. The first load and each good save give their
// generation, and a time-out gives 0. A broken save makes this call fail with the error of that load, and the watcher
// goes on. The latest 256 events are kept, and each is given out once.
AufbauStatus aufbau_watcher_next_event(const AufbauWatcher *watcher,
                                       uint32_t milliseconds,
                                       uint64_t *out,
                                       AufbauError **error);

// Frees a watcher, and waits for its thread to end. The grammars that it gave live on.
void aufbau_watcher_free(AufbauWatcher *watcher);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AUFBAU_H */
