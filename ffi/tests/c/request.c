// Requests, and the cache of their constraints.

#include "harness.h"

// Whether `text` can be read, and the end token can then follow.
static bool is_whole(const AufbauConstraint *own, const char *text) {
    AufbauMatcher *matcher;
    OK(aufbau_matcher_new(own, NULL, &matcher, &error));
    accept_bytes(matcher, text);
    bool can_end = aufbau_matcher_accept_token(matcher, END, NULL) == AUFBAU_OK;
    aufbau_matcher_free(matcher);
    return can_end;
}

static void loading(void) {
    AufbauGrammar *grammar;
    AufbauConstraint *own;
    OK(aufbau_grammar_request(WITH_LENGTH("{\"grammar\": \"fun\", \"context\": {\"n\": \"Int\"}, \"goal\": \"Bool\"}"),
                              NULL, &grammar, &error));
    OK(aufbau_constraint_new(grammar, vocab, &own, &error));
    CHECK(is_whole(own, "n < 1") && !is_whole(own, "n"));
    aufbau_constraint_free(own);
    aufbau_grammar_free(grammar);

    write_file("secret.auf", "S ::= 's'");
    FAILS(aufbau_grammar_request(WITH_LENGTH("{\"grammar\": \"secret.auf\"}"), NULL, &grammar, &error), GRAMMAR,
          "none of the built-in grammars");
    FAILS(aufbau_grammar_request(NULL, 0, NULL, &grammar, &error), GRAMMAR, "not JSON");
    AufbauLimit limit = {"request_bytes", 8};
    FAILS(aufbau_grammar_request(WITH_LENGTH("{\"regex\": \"a\"}"),
                                 OPTIONS(AufbauGrammarOptions, .limits = &limit, .limit_count = 1), &grammar, &error),
          LIMIT, "request_bytes");
    MISUSE(aufbau_grammar_request(WITH_LENGTH("{\"regex\": \"\xFF\"}"), NULL, &grammar, &error), "UTF-8 at byte 11");
    MISUSE(aufbau_grammar_request(NULL, 1, NULL, &grammar, &error), "`request` is null");
    MISUSE(aufbau_grammar_request(WITH_LENGTH("{}"), NULL, NULL, &error), "`out` is null");
}

static void caching(void) {
    AufbauRequestCache *cache;
    AufbauConstraint *own;
    AufbauGrammar *grammar;
    AufbauText *text;
    MISUSE(aufbau_request_cache_new(NULL, NULL, 0, &cache, &error), "`vocab` is null");
    OK(aufbau_request_cache_new(vocab, NULL, 1 << 24, &cache, &error));
    FAILS(aufbau_request_cache_get(cache, WITH_LENGTH("{\"choice\": []}"), &own, &error), GRAMMAR, "empty");
    MISUSE(aufbau_request_cache_get(NULL, WITH_LENGTH("{}"), &own, &error), "`cache` is null");
    CHECK(aufbau_request_cache_bytes(cache) == 0 && aufbau_request_cache_bytes(NULL) == 0);

    OK(aufbau_request_cache_get(cache, WITH_LENGTH("%aufbau {\"choice\": [\"yes\", \"no\"]}"), &own, &error));
    CHECK(aufbau_request_cache_bytes(cache) > 0);
    aufbau_request_cache_free(cache);
    aufbau_request_cache_free(NULL);
    CHECK(is_whole(own, "no") && !is_whole(own, "ye"));

    MISUSE(aufbau_constraint_grammar(NULL, &grammar, &error), "`constraint` is null");
    OK(aufbau_constraint_grammar(own, &grammar, &error));
    aufbau_constraint_free(own);
    OK(aufbau_grammar_describe(grammar, &text, &error));
    TEXT_HAS(text, "\"name\":\"choice\"");
    aufbau_grammar_free(grammar);
}

void test_request(void) {
    loading();
    caching();
}
