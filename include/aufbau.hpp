// Aufbau for C++17: owners for the handles of aufbau.h, with exceptions for its errors. The contract and the meaning
// of each call are in that header. Options are its structs, whose `size` is set for you. `get()` lends the handle.

#ifndef AUFBAU_HPP
#define AUFBAU_HPP

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "aufbau.h"

namespace aufbau {

class Error : public std::runtime_error {
public:
    explicit Error(const AufbauError *error)
        : std::runtime_error(aufbau_error_message(error)), status_(aufbau_error_status(error)),
          line_(aufbau_error_line(error)), column_(aufbau_error_column(error)) {}

    AufbauStatus status() const noexcept { return status_; }
    size_t line() const noexcept { return line_; }
    size_t column() const noexcept { return column_; }

private:
    AufbauStatus status_;
    size_t line_, column_;
};

namespace detail {

template <class T, void (*Free)(T *)> class Handle {
public:
    // Takes over a handle.
    explicit Handle(T *handle) noexcept : handle_(handle) {}
    T *get() const noexcept { return handle_.get(); }

private:
    struct Deleter {
        void operator()(T *handle) const noexcept { Free(handle); }
    };
    std::unique_ptr<T, Deleter> handle_;
};

// Calls a function whose last argument is `error`.
template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    AufbauError *error = nullptr;
    if (function(arguments..., &error) != AUFBAU_OK) {
        throw Error(Handle<AufbauError, aufbau_error_free>(error).get());
    }
}

// Calls one whose last arguments are `out` and `error`.
template <class T, class Function, class... Arguments> T result(Function function, Arguments... arguments) {
    T out{};
    call(function, arguments..., &out);
    return out;
}

inline std::string take(AufbauText *text) {
    Handle<AufbauText, aufbau_text_free> owner(text);
    return {aufbau_text_data(text), aufbau_text_length(text)};
}

template <class Function, class... Arguments> std::string text(Function function, Arguments... arguments) {
    return take(result<AufbauText *>(function, arguments...));
}

template <class Options> const Options *sized(Options &options) {
    options.size = sizeof options;
    return &options;
}

// C would stop at a NUL, and so act on another name than the one given.
inline const char *terminated(const std::string &text) {
    return text.find('\0') == std::string::npos ? text.c_str() : throw std::invalid_argument("aufbau: NUL in a name");
}

} // namespace detail

// JSON.
inline std::string list_grammars(AufbauGrammarOptions options = {}) {
    return detail::text(aufbau_registry_list, detail::sized(options));
}

inline void apply_mask(const uint32_t *mask, size_t words, float *logits, size_t count) {
    detail::call(aufbau_mask_apply, mask, words, logits, count);
}

class Grammar : public detail::Handle<AufbauGrammar, aufbau_grammar_free> {
public:
    using Handle::Handle;

    static Grammar load(const std::string &name_or_path, AufbauGrammarOptions options = {}) {
        const char *name = detail::terminated(name_or_path);
        return Grammar(detail::result<AufbauGrammar *>(aufbau_grammar_load, name, detail::sized(options)));
    }
    static Grammar parse(std::string_view text, AufbauGrammarOptions options = {}) {
        return Grammar(
            detail::result<AufbauGrammar *>(aufbau_grammar_parse, text.data(), text.size(), detail::sized(options)));
    }
    static Grammar request(std::string_view json, AufbauGrammarOptions options = {}) {
        return Grammar(
            detail::result<AufbauGrammar *>(aufbau_grammar_request, json.data(), json.size(), detail::sized(options)));
    }

    // These give JSON.
    std::string describe() const { return detail::text(aufbau_grammar_describe, get()); }
    std::string lint() const { return detail::text(aufbau_grammar_lint, get()); }
};

class Vocab : public detail::Handle<AufbauVocab, aufbau_vocab_free> {
public:
    using Handle::Handle;

    static Vocab from_tokens(const std::vector<std::string> &tokens, const std::vector<uint32_t> &end_tokens) {
        std::vector<uint8_t> bytes;
        std::vector<uint32_t> lengths;
        for (const std::string &token : tokens) {
            bytes.insert(bytes.end(), token.begin(), token.end());
            lengths.push_back(static_cast<uint32_t>(token.size()));
        }
        return Vocab(detail::result<AufbauVocab *>(aufbau_vocab_new, bytes.data(), lengths.data(), lengths.size(),
                                                   end_tokens.data(), end_tokens.size()));
    }
    static Vocab load(const std::string &path, AufbauVocabOptions options = {}) {
        const char *name = detail::terminated(path);
        return Vocab(detail::result<AufbauVocab *>(aufbau_vocab_load, name, detail::sized(options)));
    }
    static Vocab parse(std::string_view contents, AufbauVocabOptions options = {}) {
        auto bytes = reinterpret_cast<const uint8_t *>(contents.data());
        return Vocab(detail::result<AufbauVocab *>(aufbau_vocab_parse, bytes, contents.size(), detail::sized(options)));
    }

    // Each pair is a control token and its name.
    Vocab with_names(const std::vector<std::pair<uint32_t, std::string>> &named) const {
        std::vector<uint32_t> tokens;
        std::vector<const char *> names;
        for (const auto &[token, name] : named) {
            tokens.push_back(token);
            names.push_back(detail::terminated(name));
        }
        return Vocab(
            detail::result<AufbauVocab *>(aufbau_vocab_with_names, get(), tokens.data(), names.data(), names.size()));
    }

    size_t size() const noexcept { return aufbau_vocab_size(get()); }
    size_t mask_words() const noexcept { return aufbau_vocab_mask_words(get()); }
    // The bytes last as long as the vocabulary.
    std::string_view token(uint32_t id) const {
        const uint8_t *bytes = nullptr;
        size_t length = detail::result<size_t>(aufbau_vocab_token, get(), id, &bytes);
        return {reinterpret_cast<const char *>(bytes), length};
    }
    std::string_view name(uint32_t id) const {
        const char *name = nullptr;
        size_t length = detail::result<size_t>(aufbau_vocab_name, get(), id, &name);
        return {name, length};
    }
    std::vector<uint32_t> end_tokens() const {
        const uint32_t *tokens = nullptr;
        size_t count = detail::result<size_t>(aufbau_vocab_end_tokens, get(), &tokens);
        return {tokens, tokens + count};
    }
    uint32_t find(const std::string &name) const {
        return detail::result<uint32_t>(aufbau_vocab_find, get(), detail::terminated(name));
    }
    std::vector<uint32_t> tokenize(std::string_view text) const {
        std::vector<uint32_t> tokens(text.size());
        tokens.resize(detail::result<size_t>(aufbau_vocab_tokenize, get(), text.data(), text.size(), tokens.data(),
                                             tokens.size()));
        return tokens;
    }
};

class Constraint : public detail::Handle<AufbauConstraint, aufbau_constraint_free> {
public:
    using Handle::Handle;
    Constraint(const Grammar &grammar, const Vocab &vocab)
        : Handle(detail::result<AufbauConstraint *>(aufbau_constraint_new, grammar.get(), vocab.get())) {}

    Grammar grammar() const { return Grammar(detail::result<AufbauGrammar *>(aufbau_constraint_grammar, get())); }
    size_t cache_bytes() const noexcept { return aufbau_constraint_cache_bytes(get()); }
};

class RequestCache : public detail::Handle<AufbauRequestCache, aufbau_request_cache_free> {
public:
    using Handle::Handle;
    RequestCache(const Vocab &vocab, size_t most_bytes, AufbauGrammarOptions options = {})
        : Handle(detail::result<AufbauRequestCache *>(aufbau_request_cache_new, vocab.get(), detail::sized(options),
                                                      most_bytes)) {}

    // This is aufbau_request_cache_get.
    Constraint constraint(std::string_view request) const {
        return Constraint(
            detail::result<AufbauConstraint *>(aufbau_request_cache_get, get(), request.data(), request.size()));
    }
    size_t bytes() const noexcept { return aufbau_request_cache_bytes(get()); }
};

class Matcher : public detail::Handle<AufbauMatcher, aufbau_matcher_free> {
public:
    using Handle::Handle;
    explicit Matcher(const Constraint &constraint, AufbauMatcherOptions options = {})
        : Handle(detail::result<AufbauMatcher *>(aufbau_matcher_new, constraint.get(), detail::sized(options))) {}

    Matcher clone() const { return Matcher(detail::result<AufbauMatcher *>(aufbau_matcher_clone, get())); }
    void fill_mask(uint32_t *mask, size_t words) { detail::call(aufbau_matcher_fill_mask, get(), mask, words); }
    void accept_token(uint32_t token) { detail::call(aufbau_matcher_accept_token, get(), token); }
    bool allows_token(uint32_t token) { return detail::result<bool>(aufbau_matcher_allows_token, get(), token); }
    size_t count_allowed(const std::vector<uint32_t> &tokens) {
        return detail::result<size_t>(aufbau_matcher_count_allowed, get(), tokens.data(), tokens.size());
    }
    void rollback(size_t tokens) { detail::call(aufbau_matcher_rollback, get(), tokens); }
    void reset() { detail::call(aufbau_matcher_reset, get()); }
    void set_token_budget(size_t tokens) { detail::call(aufbau_matcher_set_token_budget, get(), tokens); }
    void set_deadline(uint64_t microseconds) { detail::call(aufbau_matcher_set_deadline, get(), microseconds); }
    bool is_complete() { return detail::result<bool>(aufbau_matcher_is_complete, get()); }
    bool is_finished() const { return detail::result<bool>(aufbau_matcher_is_finished, get()); }
    size_t token_count() const { return detail::result<size_t>(aufbau_matcher_token_count, get()); }
    uint64_t undecided_count() const { return detail::result<uint64_t>(aufbau_matcher_undecided_count, get()); }
    std::string text() const { return detail::text(aufbau_matcher_text, get()); }
    std::string forced_bytes(size_t most) { return detail::text(aufbau_matcher_forced_bytes, get(), most); }
    std::vector<uint32_t> forced_tokens(size_t most) {
        std::vector<uint32_t> tokens(most);
        tokens.resize(detail::result<size_t>(aufbau_matcher_forced_tokens, get(), tokens.data(), most));
        return tokens;
    }
    std::optional<std::string> shortest_completion() {
        auto text = detail::result<AufbauText *>(aufbau_matcher_shortest_completion, get());
        return text ? std::optional(detail::take(text)) : std::nullopt;
    }
};

class Pool : public detail::Handle<AufbauPool, aufbau_pool_free> {
public:
    explicit Pool(size_t threads = 0) : Handle(detail::result<AufbauPool *>(aufbau_pool_new, threads)) {}

    void fill_masks(const std::vector<AufbauMatcher *> &matchers, uint32_t *masks, size_t words) const {
        detail::call(aufbau_pool_fill_masks, get(), matchers.data(), matchers.size(), masks, words);
    }
};

struct Check {
    AufbauVerdict verdict;
    std::string json;
};

struct Completed {
    AufbauOutcome outcome;
    // Empty unless the outcome is success.
    std::string program;
    std::string json;
};

class Synthesizer : public detail::Handle<AufbauSynthesizer, aufbau_synthesizer_free> {
public:
    using Handle::Handle;
    explicit Synthesizer(const Grammar &grammar, AufbauSynthesizerOptions options = {})
        : Handle(detail::result<AufbauSynthesizer *>(aufbau_synthesizer_new, grammar.get(), detail::sized(options))) {}

    void set_options(AufbauSynthesizerOptions options) {
        detail::call(aufbau_synthesizer_set_options, get(), detail::sized(options));
    }
    void set_text(std::string_view text) { detail::call(aufbau_synthesizer_set_text, get(), text.data(), text.size()); }
    std::string text() const { return detail::text(aufbau_synthesizer_text, get()); }
    Check check() {
        Check check{};
        check.json = detail::text(aufbau_synthesizer_check, get(), &check.verdict);
        return check;
    }
    Completed complete() { return finish(aufbau_synthesizer_complete); }
    Completed search(AufbauSearchOptions options = {}) {
        return finish(aufbau_synthesizer_search, detail::sized(options));
    }
    std::string sample(uint64_t seed, size_t size) {
        return detail::text(aufbau_synthesizer_sample, get(), seed, size);
    }
    std::optional<size_t> first_unsound_prefix() {
        size_t length = detail::result<size_t>(aufbau_synthesizer_first_unsound_prefix, get());
        return length == SIZE_MAX ? std::nullopt : std::optional(length);
    }
    uint64_t undecided_count() const { return detail::result<uint64_t>(aufbau_synthesizer_undecided_count, get()); }

    // These give JSON.
    std::string tree() { return detail::text(aufbau_synthesizer_tree, get()); }
    std::string completions() { return detail::text(aufbau_synthesizer_completions, get()); }
    std::string completions_in(const std::vector<AufbauBinding> &context) {
        return detail::text(aufbau_synthesizer_completions_in, get(), context.data(), context.size());
    }
    std::string try_extend(const std::string &terminal) {
        return detail::text(aufbau_synthesizer_try_extend, get(), detail::terminated(terminal));
    }
    std::string extend(const std::string &terminal) {
        return detail::text(aufbau_synthesizer_extend, get(), detail::terminated(terminal));
    }
    std::string try_pattern(const std::string &pattern, size_t most) {
        return detail::text(aufbau_synthesizer_try_pattern, get(), detail::terminated(pattern), most);
    }

private:
    template <class Function, class... Arguments> Completed finish(Function function, Arguments... arguments) {
        AufbauOutcome outcome{};
        AufbauText *program = nullptr, *json = nullptr;
        detail::call(function, get(), arguments..., &outcome, &program, &json);
        detail::Handle<AufbauText, aufbau_text_free> owner(json);
        return {outcome, detail::take(program), {aufbau_text_data(json), aufbau_text_length(json)}};
    }
};

class Watcher : public detail::Handle<AufbauWatcher, aufbau_watcher_free> {
public:
    explicit Watcher(const std::string &name_or_path, AufbauGrammarOptions grammar = {},
                     AufbauWatcherOptions options = {})
        : Handle(detail::result<AufbauWatcher *>(aufbau_watcher_new, detail::terminated(name_or_path),
                                                 detail::sized(grammar), detail::sized(options))) {}

    // The latest generation's number and grammar.
    std::pair<uint64_t, Grammar> grammar() const {
        uint64_t generation = 0;
        Grammar latest(detail::result<AufbauGrammar *>(aufbau_watcher_grammar, get(), &generation));
        return {generation, std::move(latest)};
    }
    // Throws for a broken save.
    uint64_t next_event(uint32_t milliseconds) const {
        return detail::result<uint64_t>(aufbau_watcher_next_event, get(), milliseconds);
    }
};

} // namespace aufbau

#endif // AUFBAU_HPP
