// Tests of aufbau.hpp. They run under AddressSanitizer, which finds any handle that is lost or freed twice.

#include <cmath>
#include <cstdio>
#include <fstream>

#include <aufbau.hpp>

namespace {

int passed, failed;

void check(bool holds, int line) {
    ++(holds ? passed : failed);
    if (!holds) {
        std::printf("wrapper.cpp:%d: failed\n", line);
    }
}
#define CHECK(...) check(__VA_ARGS__, __LINE__)

template <class Work> AufbauStatus status_of(Work work) {
    try {
        work();
    } catch (const aufbau::Error &error) {
        return error.status();
    }
    return AUFBAU_OK;
}

bool has(const std::string &text, const char *part) { return text.find(part) != std::string::npos; }

void matching(const aufbau::Grammar &fun) {
    enum : uint32_t { ONE, PLUS, TRUE, OPEN, CLOSE, END };
    auto vocab = aufbau::Vocab::from_tokens({"1", "+", "true", "(", ")", ""}, {END});
    CHECK(vocab.size() == 6 && vocab.mask_words() == 1 && vocab.token(TRUE) == "true" && vocab.find("+") == PLUS);
    CHECK(vocab.end_tokens() == std::vector<uint32_t>{END} && vocab.tokenize("1+") == std::vector<uint32_t>{ONE, PLUS});
    aufbau::Constraint constraint(fun, vocab);
    AufbauMatcherOptions options{};
    options.prefix = "1+(1";
    options.prefix_length = 4;
    aufbau::Matcher matcher(constraint, options), copy = matcher.clone();
    CHECK(matcher.shortest_completion() == ")" && matcher.forced_bytes(9).empty() && !matcher.is_complete());
    CHECK(matcher.count_allowed({PLUS, TRUE}) == 1 && !matcher.allows_token(END) && constraint.cache_bytes() > 0);
    CHECK(status_of([&] { matcher.accept_token(TRUE); }) == AUFBAU_ERROR_REFUSED);
    matcher.set_token_budget(2);

    uint32_t masks[2], mask;
    aufbau::Pool(2).fill_masks({matcher.get(), copy.get()}, masks, 1);
    copy.fill_mask(&mask, 1);
    CHECK(masks[0] == 1u << CLOSE && masks[1] == mask && (mask >> PLUS & 1));
    float logits[6] = {};
    aufbau::apply_mask(masks, 1, logits, 6);
    CHECK(logits[CLOSE] == 0 && std::isinf(logits[PLUS]));

    matcher.accept_token(CLOSE);
    matcher.accept_token(END);
    CHECK(matcher.is_finished() && matcher.text() == "1+(1)" && matcher.undecided_count() == 0);
    matcher.rollback(1);
    copy = std::move(matcher);
    CHECK(copy.token_count() == 1 && status_of([&] { matcher.reset(); }) == AUFBAU_ERROR_ARGUMENT);
}

void synthesis(const aufbau::Grammar &fun) {
    aufbau::Synthesizer synthesizer(fun);
    synthesizer.set_text("(1");
    CHECK(synthesizer.check().verdict == AUFBAU_VERDICT_PARTIAL && has(synthesizer.tree(), "frontier"));
    CHECK(synthesizer.complete().program == "(1)" && synthesizer.search().outcome == AUFBAU_OUTCOME_SUCCESS);
    CHECK(has(synthesizer.try_extend(")"), "valid") && has(synthesizer.extend("+"), "partial"));
    CHECK(has(synthesizer.completions(), "pattern") && has(synthesizer.completions_in({{"count", "Int"}}), "count"));
    CHECK(has(synthesizer.try_pattern("[78]", 1), "(1+7") && has(synthesizer.sample(1, 5), synthesizer.text().c_str()));
    CHECK(!synthesizer.first_unsound_prefix() && synthesizer.undecided_count() == 0);
    AufbauSynthesizerOptions options{};
    options.goal = "Float";
    synthesizer.set_options(options);
    CHECK(synthesizer.complete().outcome == AUFBAU_OUTCOME_INVALID && synthesizer.first_unsound_prefix().has_value());
}

void files() {
    std::ofstream("wrapper.auf") << "S ::= 'a'";
    aufbau::Watcher watcher("wrapper.auf");
    auto [generation, grammar] = watcher.grammar();
    CHECK(generation == 1 && watcher.next_event(0) == 1);
    CHECK(has(grammar.describe(), "wrapper") && grammar.lint() == "[]");
    CHECK(has(aufbau::list_grammars(), "\"imp\"") && aufbau::Vocab::parse("YQ== 0\n").size() == 1);
    CHECK(status_of([] { aufbau::Vocab::load("missing.json"); }) == AUFBAU_ERROR_FILE);
    try {
        aufbau::Grammar::parse("S ::= Missing");
        CHECK(false);
    } catch (const aufbau::Error &error) {
        CHECK(error.line() == 1 && error.column() == 7 && has(error.what(), "Missing"));
    }
}

void requests() {
    aufbau::RequestCache cache(aufbau::Vocab::from_tokens({"y", "es", ""}, {2}), 1 << 24);
    aufbau::Constraint constraint = cache.constraint(R"({"choice": ["yes"]})");
    CHECK(aufbau::Matcher(constraint).forced_bytes(8) == "yes" && cache.bytes() > 0);
    CHECK(constraint.grammar().describe() == aufbau::Grammar::request(R"({"choice": ["no"]})").describe());
    CHECK(status_of([] { aufbau::Grammar::request("{}"); }) == AUFBAU_ERROR_GRAMMAR);
}

} // namespace

int main() {
    auto fun = aufbau::Grammar::load("fun");
    matching(fun);
    synthesis(fun);
    files();
    requests();
    std::printf("wrapper: %d passed, %d failed\n", passed, failed);
    return failed != 0;
}
