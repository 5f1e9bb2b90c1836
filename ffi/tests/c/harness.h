// Assertions and fixtures for the C tests.

#ifndef HARNESS_H
#define HARNESS_H

#include <string.h>

#include <aufbau.h>

// Tokens 0 to 255 are the single bytes.
enum { LET = 256, TRUE, INT, BOOL, THINK, END, VOCAB_SIZE, WORDS = (VOCAB_SIZE + 31) / 32 };

extern AufbauError *error;
extern AufbauGrammar *fun;
extern AufbauVocab *vocab;
extern AufbauConstraint *constraint;

void record(bool passed, const char *what, const char *file, int line);
void record_status(AufbauStatus status, AufbauStatus wanted, const char *part, const char *file, int line);
void record_text(AufbauText *text, const char *wanted, bool whole, const char *file, int line);

#define CHECK(condition) record(condition, #condition, __FILE__, __LINE__)
// The call is given `&error`. FAILS wants `part` in the message.
#define OK(call) record_status(call, AUFBAU_OK, "", __FILE__, __LINE__)
#define FAILS(call, kind, part) record_status(call, AUFBAU_ERROR_##kind, part, __FILE__, __LINE__)
#define MISUSE(call, part) FAILS(call, ARGUMENT, part)
// These free the text.
#define TEXT_IS(text, wanted) record_text(text, wanted, true, __FILE__, __LINE__)
#define TEXT_HAS(text, part) record_text(text, part, false, __FILE__, __LINE__)

#define OPTIONS(Type, ...) (&(Type){.size = sizeof(Type), __VA_ARGS__})
#define WITH_LENGTH(literal) literal, sizeof literal - 1
#define MISALIGNED(pointer) ((void *)((char *)(pointer) + 1))

bool allows(const uint32_t *mask, uint32_t token);
bool is_clear(const uint32_t *mask, size_t words);
AufbauMatcher *matcher_after(const char *prefix);
void accept_bytes(AufbauMatcher *matcher, const char *text);
// The tests run in a scratch folder.
void write_file(const char *path, const char *text);
bool holds_in_child(bool (*condition)(void *), void *argument);

void test_contract(void);
void test_grammar(void);
void test_request(void);
void test_vocab(void);
void test_matcher(void);
void test_batch(void);
void test_synthesizer(void);
void test_limits(void);
void test_watcher(void);

#endif
