// Runs a GGUF model under a grammar, and prints the well-typed program that it writes. `ffi/llama/run` builds it.

#include <getopt.h>

#include <cstdlib>
#include <deque>
#include <iostream>
#include <sstream>
#include <thread>

#include <aufbau_llama.hpp>

#include "model.hpp"

namespace {

const char USAGE[] = R"(usage: ffi/llama/run [OPTIONS] GRAMMAR PROMPT

  --model FILE       a GGUF model, or hf:OWNER/REPOSITORY/FILE for one on Hugging Face
                     ($AUFBAU_MODEL, or else SmolLM2-360M-Instruct from its publisher)
  --budget N         the most new tokens, the end token included (64)
  --bind NAME:TYPE   a name in scope; may be repeated
  --type TYPE        the type that the program must have
  --prefix TEXT      the start of the program
  --temperature T    0 takes the likeliest token (0)
  --seed N           for a temperature above 0 (1)
  --raw              give the prompt as it is, without the model's chat template
  --context N        the most tokens of prompt and program together (2048)
  --threads N        for the model (half of the processors)
)";

struct Arguments {
    std::string grammar, prompt, prefix, model;
    std::deque<std::string> names;
    std::vector<AufbauBinding> context;
    const char *goal = nullptr;
    int budget = 64, seed = 1, context_tokens = 2048;
    int threads = std::max(1u, std::thread::hardware_concurrency() / 2);
    float temperature = 0;
    bool raw = false;
};

template <class Number> Number number(const char *text, Number least) {
    std::istringstream stream(text);
    Number value;
    if (!(stream >> value) || !stream.eof() || value < least) {
        throw std::runtime_error(std::string("`") + text + "` is not a number in range; see --help");
    }
    return value;
}

Arguments read_arguments(int argc, char **argv) {
    const option flags[] = {
        {"model", 1, nullptr, 'm'},       {"budget", 1, nullptr, 'n'}, {"bind", 1, nullptr, 'b'},
        {"type", 1, nullptr, 'y'},        {"prefix", 1, nullptr, 'p'}, {"seed", 1, nullptr, 's'},
        {"temperature", 1, nullptr, 't'}, {"raw", 0, nullptr, 'r'},    {"context", 1, nullptr, 'c'},
        {"threads", 1, nullptr, 'j'},     {"help", 0, nullptr, 'h'},   {},
    };
    Arguments given;
    given.model = std::getenv("AUFBAU_MODEL") ? std::getenv("AUFBAU_MODEL") : "";
    for (int flag; (flag = getopt_long(argc, argv, "h", flags, nullptr)) != -1;) {
        switch (flag) {
        case 'm': given.model = optarg; break;
        case 'n': given.budget = number(optarg, 1); break;
        case 'y': given.goal = optarg; break;
        case 'p': given.prefix = optarg; break;
        case 's': given.seed = number(optarg, 0); break;
        case 'r': given.raw = true; break;
        case 't': given.temperature = number(optarg, 0.0f); break;
        case 'c': given.context_tokens = number(optarg, 1); break;
        case 'j': given.threads = number(optarg, 1); break;
        case 'b': {
            size_t colon = std::string_view(optarg).find(':');
            if (colon == std::string::npos) {
                throw std::runtime_error(std::string("--bind needs NAME:TYPE, not `") + optarg + "`");
            }
            given.context.push_back({given.names.emplace_back(optarg, colon).c_str(), optarg + colon + 1});
            break;
        }
        case 'h': std::cout << USAGE; std::exit(0);
        default: std::cerr << USAGE; std::exit(2);
        }
    }
    if (argc - optind != 2) {
        std::cerr << USAGE;
        std::exit(2);
    }
    given.grammar = argv[optind];
    given.prompt = argv[optind + 1];
    return given;
}

std::string generate(const Arguments &given) {
    aufbau::Grammar grammar = aufbau::Grammar::load(given.grammar);
    Model model(given.model, given.context_tokens, given.threads);
    aufbau::Vocab vocab = aufbau::llama::vocab_of(model.vocab());

    AufbauMatcherOptions options{};
    options.context = given.context.data();
    options.context_count = given.context.size();
    options.goal = given.goal;
    options.prefix = given.prefix.data();
    options.prefix_length = given.prefix.size();
    aufbau::Matcher matcher(aufbau::Constraint(grammar, vocab), options);
    matcher.set_token_budget(given.budget);

    Sampler chain = own(llama_sampler_chain_init(llama_sampler_chain_default_params()));
    llama_sampler *typed = aufbau::llama::make_sampler(std::move(matcher), vocab);
    llama_sampler_chain_add(chain.get(), typed);
    if (given.temperature > 0) {
        llama_sampler_chain_add(chain.get(), llama_sampler_init_temp(given.temperature));
        llama_sampler_chain_add(chain.get(), llama_sampler_init_dist(given.seed));
    } else {
        llama_sampler_chain_add(chain.get(), llama_sampler_init_greedy());
    }

    std::string prompt = given.raw ? given.prompt : model.chat({{"user", given.prompt.c_str()}});
    llama_token token = model.start(model.tokenize(prompt + given.prefix));
    do {
        model.step(token);
        token = llama_sampler_sample(chain.get(), model.context(), -1);
    } while (!llama_vocab_is_eog(model.vocab(), token));

    if (std::exception_ptr error = aufbau::llama::error_of(typed)) {
        std::rethrow_exception(error);
    }
    return aufbau::llama::matcher_of(typed).text();
}

} // namespace

int main(int argc, char **argv) {
    try {
        std::cout << generate(read_arguments(argc, argv)) << '\n';
    } catch (const std::exception &error) {
        std::cerr << "error: " << error.what() << '\n';
        return 2;
    }
}
