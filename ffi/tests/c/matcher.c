// Matchers.

#include "harness.h"

static void masks_agree_with_accept(void) {
    AufbauMatcher *matcher = matcher_after("let n: Int = 1; let b: Bool = true; n + ");
    uint32_t mask[WORDS + 1];
    memset(mask, 0xFF, sizeof mask);
    OK(aufbau_matcher_fill_mask(matcher, mask, WORDS + 1, &error));
    CHECK(allows(mask, 'n') && allows(mask, '7') && !allows(mask, 'b') && !allows(mask, TRUE) && !allows(mask, END));
    CHECK(mask[WORDS] == 0 && mask[WORDS - 1] >> (VOCAB_SIZE % 32) == 0);
    CHECK(aufbau_constraint_cache_bytes(constraint) > 0);
    bool agrees = true, allowed;
    for (uint32_t token = 0; token < VOCAB_SIZE; token++) {
        agrees &= aufbau_matcher_allows_token(matcher, token, &allowed, NULL) == AUFBAU_OK;
        AufbauStatus status = aufbau_matcher_accept_token(matcher, token, NULL);
        agrees &= allowed == allows(mask, token) && status == (allowed ? AUFBAU_OK : AUFBAU_ERROR_REFUSED);
        agrees &= aufbau_matcher_rollback(matcher, allowed, NULL) == AUFBAU_OK;
    }
    CHECK(agrees);
    aufbau_matcher_free(matcher);
}

static void history(void) {
    AufbauMatcher *matcher = matcher_after("1"), *copy;
    AufbauText *text;
    size_t count;
    uint64_t undecided;
    bool is;
    OK(aufbau_matcher_count_allowed(matcher, (uint32_t[]){'+', '2', '*', TRUE, '3'}, 5, &count, &error));
    CHECK(count == 3);
    accept_bytes(matcher, "+(2");
    OK(aufbau_matcher_is_complete(matcher, &is, &error));
    CHECK(!is);
    OK(aufbau_matcher_shortest_completion(matcher, &text, &error));
    TEXT_IS(text, ")");
    OK(aufbau_matcher_clone(matcher, &copy, &error));

    accept_bytes(matcher, ")");
    OK(aufbau_matcher_is_complete(matcher, &is, &error));
    CHECK(is);
    OK(aufbau_matcher_accept_token(matcher, END, &error));
    OK(aufbau_matcher_is_finished(matcher, &is, &error));
    CHECK(is);
    FAILS(aufbau_matcher_accept_token(matcher, '+', &error), REFUSED, "not allowed");
    MISUSE(aufbau_matcher_rollback(matcher, 6, &error), "cannot take back 6");
    OK(aufbau_matcher_rollback(matcher, 1, &error));
    OK(aufbau_matcher_is_finished(matcher, &is, &error));
    OK(aufbau_matcher_token_count(matcher, &count, &error));
    OK(aufbau_matcher_undecided_count(matcher, &undecided, &error));
    CHECK(!is && count == 4 && undecided == 0);
    OK(aufbau_matcher_reset(matcher, &error));
    OK(aufbau_matcher_text(matcher, &text, &error));
    TEXT_IS(text, "1");
    aufbau_matcher_free(matcher);

    OK(aufbau_matcher_text(copy, &text, &error));
    TEXT_IS(text, "1+(2");
    aufbau_matcher_free(copy);
}

static void budget(void) {
    AufbauMatcher *matcher = matcher_after("((1");
    FAILS(aufbau_matcher_set_token_budget(matcher, 2, &error), BUDGET, "no completion");
    FAILS(aufbau_matcher_set_token_budget(matcher, 0, &error), BUDGET, "no completion");
    OK(aufbau_matcher_set_token_budget(matcher, SIZE_MAX, &error));
    OK(aufbau_matcher_set_token_budget(matcher, 3, &error));
    FAILS(aufbau_matcher_accept_token(matcher, '+', &error), REFUSED, "`+`");
    accept_bytes(matcher, "))");
    OK(aufbau_matcher_accept_token(matcher, END, &error));
    aufbau_matcher_free(matcher);
}

static void deadline(void) {
    AufbauMatcher *matcher = matcher_after("(1");
    size_t count;
    OK(aufbau_matcher_set_deadline(matcher, 0, &error));
    FAILS(aufbau_matcher_accept_token(matcher, ')', &error), DEADLINE, "deadline");
    OK(aufbau_matcher_token_count(matcher, &count, &error));
    CHECK(count == 0);
    OK(aufbau_matcher_set_deadline(matcher, UINT64_MAX - 1, &error));
    accept_bytes(matcher, ")");
    OK(aufbau_matcher_set_deadline(matcher, UINT64_MAX, &error));
    OK(aufbau_matcher_accept_token(matcher, END, &error));
    aufbau_matcher_free(matcher);
}

static void settings(void) {
    AufbauMatcher *matcher;
    AufbauText *text;
    AufbauBinding context[] = {{"counter", "Int"}, {"ok", "Bool"}};
    AufbauMatcherOptions options = {.size = sizeof options, .context = context, .context_count = 2, .goal = "Int"};
    options.flags = AUFBAU_STRICT;
    options.blank_limit = 2;
    OK(aufbau_matcher_new(constraint, &options, &matcher, &error));
    FAILS(aufbau_matcher_accept_token(matcher, 'o', &error), REFUSED, "");
    accept_bytes(matcher, "  ");
    FAILS(aufbau_matcher_accept_token(matcher, ' ', &error), REFUSED, "");
    accept_bytes(matcher, "c");
    OK(aufbau_matcher_forced_bytes(matcher, 100, &text, &error));
    TEXT_IS(text, "ounter");
    OK(aufbau_matcher_forced_bytes(matcher, 2, &text, &error));
    TEXT_IS(text, "ou");
    uint32_t forced[3];
    size_t count;
    OK(aufbau_matcher_forced_tokens(matcher, forced, 3, &count, &error));
    CHECK(count == 3 && forced[0] == 'o' && forced[2] == 'n');
    MISUSE(aufbau_matcher_forced_tokens(matcher, NULL, 3, &count, &error), "`tokens` is null");
    aufbau_matcher_free(matcher);

    context[1].type = "Int ->";
    MISUSE(aufbau_matcher_new(constraint, &options, &matcher, &error), "");
    context[1].type = NULL;
    MISUSE(aufbau_matcher_new(constraint, &options, &matcher, &error), "`context[1].type` is null");
    FAILS(aufbau_matcher_new(constraint, OPTIONS(AufbauMatcherOptions, .prefix = "1+true", .prefix_length = 6),
                             &matcher, &error),
          REFUSED, "1+true");
}

static void triggers(void) {
    AufbauMatcher *matcher;
    AufbauText *text;
    uint32_t think = THINK;
    OK(aufbau_matcher_new(constraint, OPTIONS(AufbauMatcherOptions, .trigger_text = "```", .closing = "```"), &matcher,
                          &error));
    accept_bytes(matcher, "So?```");
    FAILS(aufbau_matcher_accept_token(matcher, '?', &error), REFUSED, "");
    accept_bytes(matcher, "1");
    FAILS(aufbau_matcher_accept_token(matcher, END, &error), REFUSED, "end token");
    accept_bytes(matcher, "```");
    OK(aufbau_matcher_accept_token(matcher, END, &error));
    OK(aufbau_matcher_text(matcher, &text, &error));
    TEXT_IS(text, "1```");
    OK(aufbau_matcher_rollback(matcher, 6, &error));
    accept_bytes(matcher, "?");
    aufbau_matcher_free(matcher);

    AufbauMatcherOptions options = {.size = sizeof options, .trigger_token = &think};
    OK(aufbau_matcher_new(constraint, &options, &matcher, &error));
    accept_bytes(matcher, "?");
    OK(aufbau_matcher_accept_token(matcher, THINK, &error));
    FAILS(aufbau_matcher_accept_token(matcher, '?', &error), REFUSED, "");
    aufbau_matcher_free(matcher);
    think = VOCAB_SIZE;
    MISUSE(aufbau_matcher_new(constraint, &options, &matcher, &error), "trigger");
    options.trigger_text = "x";
    MISUSE(aufbau_matcher_new(constraint, &options, &matcher, &error), "not both");
}

static void misuse(void) {
    AufbauMatcher *matcher = matcher_after(""), *copy;
    AufbauText *text;
    uint32_t mask[WORDS + 1];
    size_t count;
    uint64_t undecided;
    bool is;
    memset(mask, 0xFF, sizeof mask);
    MISUSE(aufbau_matcher_fill_mask(matcher, mask, WORDS - 1, &error), "words");
    CHECK(is_clear(mask, WORDS - 1) && mask[WORDS - 1] == UINT32_MAX);
    MISUSE(aufbau_matcher_fill_mask(NULL, mask, WORDS, &error), "`matcher` is null");
    CHECK(is_clear(mask, WORDS));
    MISUSE(aufbau_matcher_fill_mask(matcher, NULL, WORDS, &error), "`mask` is null");
    MISUSE(aufbau_matcher_fill_mask(matcher, MISALIGNED(mask), WORDS, &error), "aligned");
    MISUSE(aufbau_matcher_fill_mask(matcher, mask, SIZE_MAX, &error), "length");
    MISUSE(aufbau_matcher_accept_token(matcher, VOCAB_SIZE, &error), "not among");
    MISUSE(aufbau_matcher_allows_token(matcher, UINT32_MAX, &is, &error), "not among");
    MISUSE(aufbau_matcher_count_allowed(matcher, (uint32_t[]){'1', VOCAB_SIZE}, 2, &count, &error), "not among");
    MISUSE(aufbau_matcher_count_allowed(matcher, NULL, 2, &count, &error), "`tokens` is null");
    MISUSE(aufbau_matcher_rollback(matcher, SIZE_MAX, &error), "cannot take back");

    MISUSE(aufbau_matcher_new(NULL, NULL, &copy, &error), "`constraint` is null");
    MISUSE(aufbau_matcher_accept_token(MISALIGNED(matcher), '1', &error), "aligned");
    MISUSE(aufbau_matcher_accept_token(NULL, '1', &error), "`matcher` is null");
    MISUSE(aufbau_matcher_rollback(NULL, 0, &error), "`matcher` is null");
    MISUSE(aufbau_matcher_reset(NULL, &error), "`matcher` is null");
    MISUSE(aufbau_matcher_set_token_budget(NULL, 9, &error), "`matcher` is null");
    MISUSE(aufbau_matcher_set_deadline(NULL, 9, &error), "`matcher` is null");
    MISUSE(aufbau_matcher_new(constraint, NULL, NULL, &error), "`out` is null");
#define NEEDS_BOTH(function, out)                                                                                      \
    MISUSE(function(NULL, out, &error), "`matcher` is null");                                                          \
    MISUSE(function(matcher, NULL, &error), "`out` is null")
    NEEDS_BOTH(aufbau_matcher_clone, &copy);
    NEEDS_BOTH(aufbau_matcher_is_complete, &is);
    NEEDS_BOTH(aufbau_matcher_is_finished, &is);
    NEEDS_BOTH(aufbau_matcher_token_count, &count);
    NEEDS_BOTH(aufbau_matcher_undecided_count, &undecided);
    NEEDS_BOTH(aufbau_matcher_text, &text);
    NEEDS_BOTH(aufbau_matcher_shortest_completion, &text);
    MISUSE(aufbau_matcher_allows_token(matcher, '1', NULL, &error), "`out` is null");
    MISUSE(aufbau_matcher_count_allowed(matcher, NULL, 0, NULL, &error), "`out` is null");
    MISUSE(aufbau_matcher_forced_bytes(matcher, 1, NULL, &error), "`out` is null");

    OK(aufbau_matcher_token_count(matcher, &count, &error));
    CHECK(count == 0);
    accept_bytes(matcher, "1");
    aufbau_matcher_free(matcher);
}

void test_matcher(void) {
    masks_agree_with_accept();
    history();
    budget();
    deadline();
    settings();
    triggers();
    misuse();
}
