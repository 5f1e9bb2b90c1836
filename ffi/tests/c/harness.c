// Runs the C tests. It prints to standard output alone, so anything on standard error came from the library.

#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

AufbauError *error;
AufbauGrammar *fun;
AufbauVocab *vocab;
AufbauConstraint *constraint;

static int passed_count, failed_count;

void record(bool passed, const char *what, const char *file, int line) {
    *(passed ? &passed_count : &failed_count) += 1;
    if (!passed) {
        printf("%s:%d: failed: %s\n", file, line, what);
        fflush(stdout);
    }
}

void record_status(AufbauStatus status, AufbauStatus wanted, const char *part, const char *file, int line) {
    const char *message = aufbau_error_message(error);
    bool agrees = (error == NULL) == (status == AUFBAU_OK) && aufbau_error_status(error) == status;
    record(status == wanted && agrees && strstr(message, part), error ? message : "it succeeded", file, line);
    aufbau_error_free(error);
    error = NULL;
}

void record_text(AufbauText *text, const char *wanted, bool whole, const char *file, int line) {
    const char *data = aufbau_text_data(text);
    bool fits = whole ? strcmp(data, wanted) == 0 : strstr(data, wanted) != NULL;
    record(text != NULL && fits && aufbau_text_length(text) == strlen(data), data, file, line);
    aufbau_text_free(text);
}

bool allows(const uint32_t *mask, uint32_t token) { return mask[token / 32] >> (token % 32) & 1; }

bool is_clear(const uint32_t *mask, size_t words) {
    return words == 0 || (mask[0] == 0 && is_clear(mask + 1, words - 1));
}

AufbauMatcher *matcher_after(const char *prefix) {
    AufbauMatcher *matcher;
    OK(aufbau_matcher_new(constraint, OPTIONS(AufbauMatcherOptions, .prefix = prefix, .prefix_length = strlen(prefix)),
                          &matcher, &error));
    return matcher;
}

void accept_bytes(AufbauMatcher *matcher, const char *text) {
    while (*text) {
        OK(aufbau_matcher_accept_token(matcher, (uint8_t)*text++, &error));
    }
}

void write_file(const char *path, const char *text) {
    FILE *file = fopen(".saving", "w");
    CHECK(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0 && rename(".saving", path) == 0);
}

// The answer goes through a pipe, since a memory checker may set the child's exit status.
bool holds_in_child(bool (*condition)(void *), void *argument) {
    int ends[2];
    bool holds = false;
    CHECK(pipe(ends) == 0);
    pid_t child = fork();
    if (child == 0) {
        alarm(60);
        holds = condition(argument);
        _exit(write(ends[1], &holds, sizeof holds) < 0);
    }
    close(ends[1]);
    CHECK(read(ends[0], &holds, sizeof holds) == sizeof holds && waitpid(child, NULL, 0) == child);
    close(ends[0]);
    return holds;
}

int main(void) {
    uint8_t bytes[256 + 14];
    uint32_t lengths[VOCAB_SIZE] = {[LET] = 3, [TRUE] = 4, [INT] = 3, [BOOL] = 4}, end = END;
    for (int byte = 0; byte < 256; byte++) {
        bytes[byte] = (uint8_t)byte;
        lengths[byte] = 1;
    }
    memcpy(bytes + 256, "lettrueIntBool", 14);
    OK(aufbau_vocab_new(bytes, lengths, VOCAB_SIZE, &end, 1, &vocab, &error));
    OK(aufbau_grammar_load("fun", NULL, &fun, &error));
    OK(aufbau_constraint_new(fun, vocab, &constraint, &error));

    test_contract();
    test_grammar();
    test_request();
    test_vocab();
    test_matcher();
    test_batch();
    test_synthesizer();
    test_limits();
    test_watcher();

    // A matcher outlives all that it was made from.
    AufbauMatcher *matcher = matcher_after("1");
    aufbau_grammar_free(fun);
    aufbau_vocab_free(vocab);
    aufbau_constraint_free(constraint);
    OK(aufbau_matcher_accept_token(matcher, END, &error));
    aufbau_matcher_free(matcher);

    printf("C: %d passed, %d failed\n", passed_count, failed_count);
    return failed_count != 0;
}
