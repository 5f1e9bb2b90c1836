// A llama.cpp sampler that keeps the model inside a grammar. It is compiled with your program, against your llama.h.
//
//   aufbau::Vocab vocab = aufbau::llama::vocab_of(llama_model_get_vocab(model));
//   aufbau::Constraint constraint(aufbau::Grammar::load("fun"), vocab);
//   llama_sampler_chain_add(chain, aufbau::llama::make_sampler(aufbau::Matcher(constraint), vocab));
//
// Put it first in the chain, ahead of any sampler that drops candidates, and accept no token of the prompt into it.
// llama.cpp gives a sampler no way to fail. After a fault this one allows only end tokens; ask `error_of` at the end.

#ifndef AUFBAU_LLAMA_HPP
#define AUFBAU_LLAMA_HPP

#include <algorithm>
#include <exception>
#include <limits>

#include <llama.h>

#include "aufbau.hpp"

namespace aufbau::llama {

namespace detail {

struct State {
    Matcher matcher;
    std::vector<uint32_t> end_tokens, mask;
    size_t vocab_size;
    std::exception_ptr error;
    uint64_t microseconds;

    // Starts the time of one call.
    Matcher &timed() {
        if (microseconds != 0) {
            matcher.set_deadline(microseconds);
        }
        return matcher;
    }

    void fill_mask() noexcept {
        try {
            if (!error) {
                return timed().fill_mask(mask.data(), mask.size());
            }
        } catch (...) {
            error = std::current_exception();
        }
        std::fill(mask.begin(), mask.end(), 0);
        for (uint32_t token : end_tokens) {
            mask[token / 32] |= 1u << token % 32;
        }
    }

    // Whether the one candidate of a caller that samples first is known to pass, with no mask.
    bool passes(llama_token id) noexcept {
        try {
            return !error && timed().allows_token(static_cast<uint32_t>(id));
        } catch (...) {
            return false;
        }
    }
};

inline State &state(const llama_sampler *sampler) { return *static_cast<State *>(sampler->ctx); }

inline void apply(llama_sampler *sampler, llama_token_data_array *candidates) noexcept {
    State &own = state(sampler);
    if (candidates->size == 1 && own.passes(candidates->data[0].id)) {
        return;
    }
    own.fill_mask();
    const uint32_t *mask = own.mask.data();
    const size_t size = own.vocab_size;
    // Earlier samplers may have sorted or cut the candidates, so a position says nothing of the token.
    std::for_each(candidates->data, candidates->data + candidates->size, [=](llama_token_data &candidate) {
        auto id = static_cast<uint32_t>(candidate.id);
        if (id >= size || !(mask[id / 32] >> id % 32 & 1)) {
            candidate.logit = -std::numeric_limits<float>::infinity();
        }
    });
    candidates->sorted = false;
}

inline void accept(llama_sampler *sampler, llama_token token) noexcept {
    try {
        if (!state(sampler).error) {
            state(sampler).timed().accept_token(static_cast<uint32_t>(token));
        }
    } catch (...) {
        state(sampler).error = std::current_exception();
    }
}

inline void reset(llama_sampler *sampler) noexcept {
    try {
        state(sampler).matcher.reset();
        state(sampler).error = nullptr;
    } catch (...) {
        state(sampler).error = std::current_exception();
    }
}

// A copy that could not be made has no matcher, and so is in the state of a fault.
inline llama_sampler *clone(const llama_sampler *sampler) {
    const State &own = state(sampler);
    auto copy = std::make_unique<State>(
        State{Matcher(nullptr), own.end_tokens, own.mask, own.vocab_size, own.error, own.microseconds});
    try {
        copy->matcher = own.matcher.clone();
    } catch (const Error &) {
        copy->error = std::current_exception();
    }
    return llama_sampler_init(sampler->iface, copy.release());
}

// It keeps the state where it is, so that what `matcher_of` has lent stays valid.
inline void copy_state(const llama_sampler *from, llama_sampler *to) {
    const State &source = state(from);
    State &own = state(to);
    try {
        own = State{source.matcher.clone(), source.end_tokens, source.mask, source.vocab_size, source.error,
                    source.microseconds};
    } catch (...) {
        own.error = std::current_exception();
    }
}

// An older llama.cpp has no such entry.
template <class Entries> auto add_copy_state(Entries &entries, int) -> decltype(void(entries.copy_state)) {
    entries.copy_state = copy_state;
}
template <class Entries> void add_copy_state(Entries &, long) {}

// Whether an added token is in brackets.
inline bool is_marker(std::string_view piece) {
    const char *blanks = " \t\n\f\r";
    piece.remove_prefix(std::min(piece.find_first_not_of(blanks), piece.size()));
    piece = piece.substr(0, piece.find_last_not_of(blanks) + 1);
    auto is_within = [&](std::string_view open, std::string_view close) {
        return piece.size() > 2 && piece.substr(0, open.size()) == open &&
               piece.substr(piece.size() - close.size()) == close;
    };
    return is_within("<", ">") || is_within("[", "]") || is_within("\xE2\x97\x81", "\xE2\x96\xB7");
}

// Set by name, since llama.cpp adds entries from time to time.
inline llama_sampler_i *sampler_interface() {
    static llama_sampler_i table = [] {
        llama_sampler_i entries{};
        entries.name = [](const llama_sampler *) { return "aufbau"; };
        entries.accept = accept;
        entries.apply = apply;
        entries.reset = reset;
        entries.clone = clone;
        add_copy_state(entries, 0);
        entries.free = [](llama_sampler *sampler) { delete &state(sampler); };
        return entries;
    }();
    return &table;
}

inline State &checked_state(const llama_sampler *sampler) {
    if (sampler == nullptr || llama_sampler_name(sampler) != std::string("aufbau")) {
        throw std::invalid_argument("aufbau: the sampler is not one that make_sampler made");
    }
    return state(sampler);
}

} // namespace detail

// The model's tokens. Its end tokens are all that llama.cpp ends a generation at. Control tokens are never text, and
// nor are added markers such as <think>. Both keep their names.
inline Vocab vocab_of(const llama_vocab *vocab) {
    std::vector<std::string> tokens;
    std::vector<uint32_t> end_tokens;
    std::vector<std::pair<uint32_t, std::string>> names;
    for (llama_token id = 0; id < llama_vocab_n_tokens(vocab); id++) {
        // With no room, the call gives minus the length.
        int32_t length = -llama_token_to_piece(vocab, id, nullptr, 0, 0, false);
        std::string piece(static_cast<size_t>(length), '\0');
        llama_token_to_piece(vocab, id, piece.data(), length, 0, false);
        const auto kind = llama_vocab_get_attr(vocab, id);
        if ((kind & LLAMA_TOKEN_ATTR_USER_DEFINED) && detail::is_marker(piece)) {
            piece.clear();
        }
        if (llama_vocab_is_eog(vocab, id)) {
            end_tokens.push_back(static_cast<uint32_t>(id));
            piece.clear();
        }
        if (piece.empty()) {
            names.emplace_back(static_cast<uint32_t>(id), llama_vocab_get_text(vocab, id));
        }
        tokens.push_back(std::move(piece));
    }
    return Vocab::from_tokens(tokens, end_tokens).with_names(names);
}

// `vocab` is that of the matcher's constraint. Free the result with llama_sampler_free, or give it to a chain.
// Unless `microseconds` is 0, a mask that takes longer than that is a fault.
inline llama_sampler *make_sampler(Matcher matcher, const Vocab &vocab, uint64_t microseconds = 0) {
    std::vector<uint32_t> mask(vocab.mask_words());
    auto own =
        new detail::State{std::move(matcher), vocab.end_tokens(), std::move(mask), vocab.size(), nullptr, microseconds};
    return llama_sampler_init(detail::sampler_interface(), own);
}

// For the program's text, a rollback or a new budget.
inline Matcher &matcher_of(llama_sampler *sampler) { return detail::checked_state(sampler).matcher; }

// The first fault since the last reset, or null. Pass it to std::rethrow_exception.
inline std::exception_ptr error_of(const llama_sampler *sampler) { return detail::checked_state(sampler).error; }

} // namespace aufbau::llama

#endif // AUFBAU_LLAMA_HPP
