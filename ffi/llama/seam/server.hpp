// What llama.cpp's server calls, once patch.py has added the calls.

#pragma once

#include <cstdlib>
#include <sstream>
#include <utility>

#include "aufbau_llama.hpp"
#include "chat.h"
#include "common.h"
#include "sampling.h"

llama_sampler *&common_sampler_grammar(common_sampler *own);

namespace aufbau::server {

inline double number(const char *variable, double usual) {
    const char *text = std::getenv(variable);
    char *end = nullptr;
    double value = text ? std::strtod(text, &end) : usual;
    if (text && (*end != '\0' || !(value > 0 && value < 1e9))) {
        throw std::invalid_argument(std::string(variable) + " must be a number above 0, not " + text);
    }
    return value;
}

inline std::string quoted(const std::string &text) { return common_json(text).dump(); }

inline bool is_request(const std::string &grammar) {
    return grammar.compare(std::min(grammar.find_first_not_of(" \t\r\n"), grammar.size()), 7, "%aufbau") == 0;
}

inline std::string request_for(const std::string &schema) {
    const char *words = std::getenv("AUFBAU_SCHEMA_SETTINGS");
    std::istringstream stream(words ? words : "");
    std::string settings;
    for (std::string word; stream >> word;) {
        size_t sign = word.find('=');
        if (sign == std::string::npos) {
            throw std::invalid_argument("AUFBAU_SCHEMA_SETTINGS holds words such as key_order=schema, not " + word);
        }
        settings += (settings.empty() ? "" : ",") + quoted(word.substr(0, sign)) + ":" + quoted(word.substr(sign + 1));
    }
    return "%aufbau {\"json_schema\":" + schema + ",\"settings\":{" + settings + "}}";
}

// Keeps a chat's schema from the template, which would make GBNF of it. With tools, the template's grammar has both.
inline void take_schema(common_chat_templates_inputs &inputs, common_json &fields) {
    if (!inputs.json_schema.empty() && inputs.tools.empty()) {
        inputs.grammar = request_for(std::exchange(inputs.json_schema, {}));
        fields["grammar"] = inputs.grammar;
    }
}

// The constraints of one model. The server's one loop alone uses them.
struct Service {
    Vocab vocab;
    RequestCache cache;

    explicit Service(const llama_vocab *tokens)
        : vocab(llama::vocab_of(tokens)), cache(vocab, static_cast<size_t>(number("AUFBAU_CACHE_MB", 512) * 0x1p20)) {}
};

// The text that ends the reasoning, if the prompt stops within that.
inline std::string end_of_reasoning(const llama_vocab *tokens, const common_params_sampling &params) {
    if (params.reasoning_budget_start.empty() || params.reasoning_budget_end.empty()) {
        return "";
    }
    size_t start = params.generation_prompt.rfind(common_detokenize(tokens, params.reasoning_budget_start));
    std::string end = common_detokenize(tokens, params.reasoning_budget_end.front());
    return start != std::string::npos && params.generation_prompt.find(end, start) == std::string::npos ? end : "";
}

// In place of common_sampler_init. `n_predict` and the `room` in the context are -1 if there is no such bound.
inline common_sampler *sampler(const llama_model *model, common_params_sampling &params, int n_predict, int room) {
    const std::string grammar = params.grammar.grammar;
    const bool is_from_client = params.grammar.type == COMMON_GRAMMAR_TYPE_USER && !params.grammar_lazy;
    if (params.grammar.empty() || !(is_from_client || is_request(grammar))) {
        return common_sampler_init(model, params);
    }
    const llama_vocab *tokens = llama_model_get_vocab(model);
    // A server that sleeps loads its model again, but never another.
    static const Service service(tokens);
    const std::string field = grammar.rfind("%llguidance", 0) == 0 ? "lark" : "gbnf";
    const std::string trigger = is_request(grammar) ? end_of_reasoning(tokens, params) : "";
    AufbauMatcherOptions options{};
    options.trigger_text = trigger.empty() ? nullptr : trigger.c_str();
    Matcher matcher(service.cache.constraint(is_request(grammar) ? grammar : "{\"" + field + "\":" + quoted(grammar) + "}"),
                    options);

    const auto microseconds = static_cast<uint64_t>(number("AUFBAU_MASK_SECONDS", 5) * 1e6) + 1;
    const int most = n_predict < 0 || (room >= 0 && room < n_predict) ? room : n_predict;
    try {
        matcher.set_deadline(microseconds);
        // An end token need not fit after the text.
        if (most > 0) {
            matcher.set_token_budget(static_cast<size_t>(most) + 1);
        }
    } catch (const Error &error) {
        auto shortest = error.status() == AUFBAU_ERROR_BUDGET ? matcher.shortest_completion() : std::nullopt;
        if (!shortest) {
            throw;
        }
        size_t needed = service.vocab.tokenize(trigger + *shortest).size();
        throw std::invalid_argument("the shortest answer that is known needs " + std::to_string(needed) +
                                    " tokens, and " + std::to_string(most) + " may come");
    }

    // llama.cpp prepares all else as for any grammar, and then ours takes the place of that.
    common_params_sampling stand_in = params;
    stand_in.grammar = {COMMON_GRAMMAR_TYPE_USER, "root ::= \"\""};
    stand_in.grammar_lazy = false;
    common_sampler_ptr made(common_sampler_init(model, stand_in));
    params.backend_sampling = stand_in.backend_sampling;
    llama_sampler *ours = llama::make_sampler(std::move(matcher), service.vocab, microseconds);
    llama_sampler_free(std::exchange(common_sampler_grammar(made.get()), ours));
    return made.release();
}

inline llama_sampler *ours_in(common_sampler *sampler) {
    llama_sampler *grammar = sampler ? common_sampler_grammar(sampler) : nullptr;
    return grammar && llama_sampler_name(grammar) == std::string("aufbau") ? grammar : nullptr;
}

// Why the answer must not be sent.
inline std::optional<std::string> fault_of(common_sampler *sampler) {
    try {
        if (llama_sampler *ours = ours_in(sampler); ours && llama::error_of(ours)) {
            std::rethrow_exception(llama::error_of(ours));
        }
    } catch (const std::exception &error) {
        return std::string("the grammar has failed: ") + error.what();
    }
    return std::nullopt;
}

inline bool is_whole(common_sampler *sampler) {
    try {
        return ours_in(sampler) && llama::matcher_of(ours_in(sampler)).is_complete();
    } catch (const Error &) {
        return false;
    }
}

} // namespace aufbau::server
