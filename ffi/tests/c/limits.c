// Hostile grammars, texts and tokenizer files, on a thread with a small stack.

#include <pthread.h>
#include <stdlib.h>

#include "harness.h"

// Writes `part` `count` times at `end`, and gives the new end.
static char *repeat(char *end, const char *part, size_t count) {
    for (*end = 0; count > 0; count--) {
        end = stpcpy(end, part);
    }
    return end;
}

// Loads the grammar, and asks for the verdict, the tree, a completion and the mask, up to the first failure.
static AufbauStatus use(const char *source, const char *text, AufbauVerdict *verdict) {
    AufbauLimit limits[] = {{"input_nesting", 3000}, {"forest_bytes", 8 << 20}};
    AufbauGrammar *grammar = NULL;
    AufbauSynthesizer *synthesizer = NULL;
    AufbauConstraint *own = NULL;
    AufbauMatcher *matcher = NULL;
    AufbauText *tree = NULL;
    AufbauOutcome outcome;
    uint32_t mask[WORDS];
    AufbauStatus status;
    const AufbauMatcherOptions *start = OPTIONS(AufbauMatcherOptions, .prefix = text, .prefix_length = strlen(text));
    const AufbauGrammarOptions *options = OPTIONS(AufbauGrammarOptions, .limits = limits, .limit_count = 2);
    (void)((status = aufbau_grammar_parse(source, strlen(source), options, &grammar, &error)) ||
           (status = aufbau_synthesizer_new(grammar, NULL, &synthesizer, &error)) ||
           (status = aufbau_synthesizer_set_text(synthesizer, text, strlen(text), &error)) ||
           (status = aufbau_synthesizer_check(synthesizer, verdict, NULL, &error)) ||
           (status = aufbau_synthesizer_complete(synthesizer, &outcome, NULL, NULL, &error)) ||
           (status = aufbau_constraint_new(grammar, vocab, &own, &error)) ||
           (status = aufbau_matcher_new(own, start, &matcher, &error)) ||
           (status = aufbau_matcher_fill_mask(matcher, mask, WORDS, &error)) ||
           (status = aufbau_synthesizer_tree(synthesizer, &tree, &error)));
    aufbau_text_free(tree);
    aufbau_matcher_free(matcher);
    aufbau_constraint_free(own);
    aufbau_synthesizer_free(synthesizer);
    aufbau_grammar_free(grammar);
    return status;
}

static void *hostile(void *buffer) {
    const char *sums = "T ::= '1' | '(' S ')'\nS ::= T | S '+' T";
    const char *twice = "S ::= 'a' @a | S[e] '!' @twice\n--- (a)\n'A'\nG |- e : ?X\n--- (twice)\n?X -> ?X";
    AufbauVerdict verdict;
    AufbauVocab *made;
    repeat(buffer, "(", 1000000);
    FAILS(use(sums, buffer, &verdict), LIMIT, "input_nesting");
    repeat(buffer, "(", 1000);
    OK(use(sums, buffer, &verdict));
    CHECK(verdict == AUFBAU_VERDICT_PARTIAL);
    repeat(repeat(buffer, "1+", 100000), "1", 1);
    FAILS(use(sums, buffer, &verdict), LIMIT, "forest_bytes");
    CHECK(verdict == AUFBAU_VERDICT_VALID);
    repeat(repeat(repeat(repeat(buffer, "S ::= /", 1), "(", 60000), ")", 60000), "/", 1);
    FAILS(use(buffer, "", &verdict), LIMIT, "pattern_nesting");
    repeat(repeat(buffer, "a", 1), "!", 100);
    FAILS(use(twice, buffer, &verdict), LIMIT, "type_size");
    FAILS(use("S(s) ::= 'a'\n'A' ~> 'B'\n'B' ~> 'A'\n--- (s)\n'A'", "a", &verdict), LIMIT, "rewrite_steps");

    OK(use("S ::= /(a|b)*a(a|b){40}/", "abab", &verdict));
    CHECK(verdict == AUFBAU_VERDICT_PARTIAL);
    OK(use("S ::= (\"a\"*)*", "a a a", &verdict));
    CHECK(verdict == AUFBAU_VERDICT_VALID);
    FAILS(use("S ::= S", "", &verdict), REFUSED, "no program is valid");
    CHECK(verdict == AUFBAU_VERDICT_INVALID);

    AufbauLimit limit = {"vocab_tokens", 1};
    const AufbauVocabOptions *options = OPTIONS(AufbauVocabOptions, .limits = &limit, .limit_count = 1);
    FAILS(aufbau_vocab_parse((const uint8_t *)WITH_LENGTH("YQ== 1"), options, &made, &error), LIMIT, "tokens` (1)");
    FAILS(aufbau_vocab_parse((const uint8_t *)WITH_LENGTH("YQ== 4000000000"), NULL, &made, &error), LIMIT, "tokens`");
    return buffer;
}

void test_limits(void) {
    pthread_attr_t small;
    pthread_t thread;
    void *buffer = NULL;
    CHECK(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 512 << 10) == 0);
    CHECK(pthread_create(&thread, &small, hostile, malloc(1 << 20)) == 0 && pthread_join(thread, &buffer) == 0);
    pthread_attr_destroy(&small);
    free(buffer);
}
