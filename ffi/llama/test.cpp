// Tests of the sampler against the real libllama. The arguments are a GGUF model, and GGUF files of vocabularies alone.

#include <cmath>
#include <numeric>
#include <random>

#include <aufbau_llama.hpp>

#include "model.hpp"

namespace {

int passed, failed;

void check(bool holds, int line) {
    ++(holds ? passed : failed);
    if (!holds) {
        std::printf("test.cpp:%d: failed\n", line);
    }
}
#define CHECK(...) check(__VA_ARGS__, __LINE__)

using Tokens = std::vector<uint32_t>;

// Those of `tokens` that the sampler leaves, in their order.
Tokens kept(const Sampler &sampler, const Tokens &tokens) {
    std::vector<llama_token_data> data;
    for (uint32_t token : tokens) {
        data.push_back({static_cast<llama_token>(token), 1.5f, 0});
    }
    llama_token_data_array candidates{data.data(), data.size(), -1, false};
    llama_sampler_apply(sampler.get(), &candidates);
    Tokens left;
    for (const llama_token_data &candidate : data) {
        if (!std::isinf(candidate.logit)) {
            left.push_back(candidate.id);
        }
    }
    return left;
}

// Our reader of GGUF files and llama.cpp must agree on each token's bytes, on the end tokens, and on the names of markers.
bool agrees(const char *file) {
    llama_model_params parameters = llama_model_default_params();
    parameters.vocab_only = true;
    std::unique_ptr<llama_model, decltype(&llama_model_free)> model(llama_model_load_from_file(file, parameters),
                                                                    llama_model_free);
    aufbau::Vocab theirs = aufbau::llama::vocab_of(llama_model_get_vocab(model.get())), ours = aufbau::Vocab::load(file);
    bool same = theirs.size() == ours.size() && theirs.end_tokens() == ours.end_tokens();
    for (uint32_t token = 0; same && token < ours.size(); token++) {
        same = theirs.token(token) == ours.token(token) && theirs.name(token) == ours.name(token);
        if (!same) {
            std::printf("token %u differs\n", token);
        }
    }
    std::printf("%s: %s\n", file, same ? "the same" : "different");
    return same;
}

} // namespace

int main(int count, char **argv) {
    Model model(argv[1], 32, 1);
    std::for_each(argv + 1, argv + count, [](const char *file) { CHECK(agrees(file)); });
    aufbau::Vocab vocab = aufbau::llama::vocab_of(model.vocab());
    CHECK(vocab.name(vocab.find("<|im_start|>")) == "<|im_start|>");
    Tokens all(vocab.size());
    std::iota(all.begin(), all.end(), 0);

    aufbau::Constraint constraint(aufbau::Grammar::load("fun"), vocab);
    Sampler sampler = own(aufbau::llama::make_sampler(aufbau::Matcher(constraint), vocab));
    const uint32_t one = vocab.find("1"), plus = vocab.find("+"), yes = vocab.find("true"), end = vocab.end_tokens()[0];
    CHECK(kept(sampler, {end, plus, yes, one, UINT32_MAX, 1u << 30}) == Tokens{yes, one});
    llama_sampler_accept(sampler.get(), one);
    Sampler copy = own(llama_sampler_clone(sampler.get()));
    llama_sampler_accept(sampler.get(), plus);
    CHECK(kept(sampler, {yes}).empty() && kept(sampler, {one}) == Tokens{one});
    CHECK(kept(copy, {end, yes, plus}) == Tokens{end, plus} && aufbau::llama::matcher_of(copy.get()).text() == "1");

    std::shuffle(all.begin(), all.end(), std::mt19937(1));
    Tokens allowed;
    aufbau::Matcher &matcher = aufbau::llama::matcher_of(sampler.get());
    std::copy_if(all.begin(), all.end(), std::back_inserter(allowed),
                 [&](auto id) { return matcher.allows_token(id); });
    CHECK(!allowed.empty() && kept(sampler, all) == allowed && !aufbau::llama::error_of(sampler.get()));

    aufbau::Matcher &lent = aufbau::llama::matcher_of(copy.get());
    llama_sampler_copy(sampler.get(), copy.get());
    CHECK(&lent == &aufbau::llama::matcher_of(copy.get()) && lent.text() == "1+");

    // A refused token ends the generation, in copies too, until a reset.
    llama_sampler_accept(sampler.get(), yes);
    copy = own(llama_sampler_clone(sampler.get()));
    CHECK(aufbau::llama::error_of(copy.get()) && kept(copy, {one, end}) == Tokens{end} && kept(copy, {one}).empty());
    llama_sampler_reset(sampler.get());
    CHECK(!aufbau::llama::error_of(sampler.get()) && kept(sampler, {end, yes}) == Tokens{yes});

    try {
        aufbau::llama::error_of(own(llama_sampler_init_greedy()).get());
        CHECK(false);
    } catch (const std::invalid_argument &) {
    }
    std::printf("sampler: %d passed, %d failed\n", passed, failed);
    return failed != 0;
}
