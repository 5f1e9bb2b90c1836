// Vocabularies and constraints.

#include "harness.h"

static const char TOKENIZER[] = "{\"model\": {\"type\": \"BPE\", \"vocab\": {\"1\": 0, \"\\u0120+\": 1},"
                                "\"merges\": []},"
                                "\"decoder\": {\"type\": \"ByteLevel\"}, \"added_tokens\": ["
                                "{\"id\": 2, \"content\": \"</think>\", \"special\": true},"
                                "{\"id\": 3, \"content\": \"</s>\", \"special\": true}]}";

static void from_bytes(void) {
    AufbauVocab *made;
    const uint8_t *bytes = (const uint8_t *)"ab";
    const uint32_t lengths[] = {1, 1, 0}, outside = 3, *tokens;
    uint32_t token, spelt[4];
    size_t length;
    CHECK(aufbau_vocab_size(vocab) == VOCAB_SIZE && aufbau_vocab_mask_words(vocab) == WORDS);
    FAILS(aufbau_vocab_new(bytes, lengths, 3, &outside, 1, &made, &error), VOCAB, "end token 3");
    MISUSE(aufbau_vocab_new(NULL, lengths, 3, NULL, 0, &made, &error), "`bytes` is null");
    MISUSE(aufbau_vocab_new(bytes, NULL, 3, NULL, 0, &made, &error), "`lengths` is null");
    MISUSE(aufbau_vocab_new(bytes, MISALIGNED(lengths), 2, NULL, 0, &made, &error), "aligned");
    MISUSE(aufbau_vocab_new(bytes, lengths, SIZE_MAX / 2, NULL, 0, &made, &error), "length");
    MISUSE(aufbau_vocab_new(bytes, lengths, 3, NULL, 1, &made, &error), "`end_tokens` is null");
    MISUSE(aufbau_vocab_new(bytes, lengths, 3, NULL, 0, NULL, &error), "`out` is null");

    AufbauConstraint *refused;
    OK(aufbau_vocab_new(bytes, lengths, 3, NULL, 0, &made, &error));
    FAILS(aufbau_constraint_new(fun, made, &refused, &error), VOCAB, "no end token");
    FAILS(aufbau_vocab_tokenize(made, WITH_LENGTH("abc"), spelt, 4, &length, &error), VOCAB, "spell");
    aufbau_vocab_free(made);
    MISUSE(aufbau_constraint_new(NULL, vocab, &refused, &error), "`grammar` is null");
    MISUSE(aufbau_constraint_new(fun, NULL, &refused, &error), "`vocab` is null");
    MISUSE(aufbau_constraint_new(fun, vocab, NULL, &error), "`out` is null");

    OK(aufbau_vocab_token(vocab, TRUE, &bytes, &length, &error));
    CHECK(length == 4 && memcmp(bytes, "true", 4) == 0);
    MISUSE(aufbau_vocab_token(vocab, VOCAB_SIZE, &bytes, &length, &error), "not among");
    MISUSE(aufbau_vocab_token(vocab, 0, NULL, &length, &error), "`bytes` is null");
    OK(aufbau_vocab_end_tokens(vocab, &tokens, &length, &error));
    CHECK(length == 1 && tokens[0] == END);
    MISUSE(aufbau_vocab_end_tokens(vocab, &tokens, NULL, &error), "`count` is null");
    OK(aufbau_vocab_find(vocab, "Bool", &token, &error));
    CHECK(token == BOOL);
    FAILS(aufbau_vocab_find(vocab, "Float", &token, &error), VOCAB, "Float");
    MISUSE(aufbau_vocab_find(vocab, NULL, &token, &error), "`name` is null");
    OK(aufbau_vocab_tokenize(vocab, WITH_LENGTH("let x"), spelt, 3, &length, &error));
    CHECK(length == 3 && spelt[0] == LET && spelt[1] == ' ' && spelt[2] == 'x');
    MISUSE(aufbau_vocab_tokenize(vocab, WITH_LENGTH("let x"), spelt, 2, &length, &error), "needs 3 tokens");

    const char *name = "</think>", *found;
    OK(aufbau_vocab_with_names(vocab, &(uint32_t){THINK}, &name, 1, &made, &error));
    OK(aufbau_vocab_find(made, name, &token, &error));
    OK(aufbau_vocab_name(made, token, &found, &length, &error));
    CHECK(token == THINK && length == 8 && memcmp(found, name, 8) == 0);
    OK(aufbau_vocab_name(made, LET, &found, &length, &error));
    CHECK(length == 0);
    MISUSE(aufbau_vocab_name(made, VOCAB_SIZE, &found, &length, &error), "not among");
    aufbau_vocab_free(made);
    MISUSE(aufbau_vocab_with_names(vocab, &(uint32_t){LET}, &name, 1, &made, &error), "no control token");
}

static void from_files(void) {
    AufbauVocab *made;
    const uint8_t *bytes;
    const uint32_t *tokens;
    uint32_t token = 1;
    size_t length;
    write_file("tokenizer.json", TOKENIZER);
    write_file("tokenizer_config.json", "{\"eos_token\": \"</s>\"}");
    OK(aufbau_vocab_load("tokenizer.json", NULL, &made, &error));
    OK(aufbau_vocab_end_tokens(made, &tokens, &length, &error));
    CHECK(aufbau_vocab_size(made) == 4 && length == 1 && tokens[0] == 3);
    OK(aufbau_vocab_token(made, 1, &bytes, &length, &error));
    CHECK(length == 2 && memcmp(bytes, " +", 2) == 0);
    OK(aufbau_vocab_find(made, "</think>", &token, &error));
    CHECK(token == 2);
    aufbau_vocab_free(made);

    const char *name = "</think>";
    OK(aufbau_vocab_parse((const uint8_t *)WITH_LENGTH(TOKENIZER),
                          OPTIONS(AufbauVocabOptions, .end_names = &name, .end_name_count = 1, .logits_width = 64),
                          &made, &error));
    OK(aufbau_vocab_end_tokens(made, &tokens, &length, &error));
    CHECK(aufbau_vocab_size(made) == 64 && length == 1 && tokens[0] == 2);
    aufbau_vocab_free(made);

    OK(aufbau_vocab_parse((const uint8_t *)WITH_LENGTH("YQ== 0\nYg== 1\n"),
                          OPTIONS(AufbauVocabOptions, .end_tokens = &token, .end_count = 1), &made, &error));
    CHECK(aufbau_vocab_size(made) == 3);
    aufbau_vocab_free(made);

    FAILS(aufbau_vocab_parse((const uint8_t *)TOKENIZER, 40, NULL, &made, &error), VOCAB, "tokenizer");
    FAILS(aufbau_vocab_load("missing.json", NULL, &made, &error), FILE, "missing.json");
    MISUSE(aufbau_vocab_load(NULL, NULL, &made, &error), "`path` is null");
    MISUSE(aufbau_vocab_load("tokenizer.json", OPTIONS(AufbauVocabOptions, .end_name_count = 1), &made, &error),
           "`end_names` is null");
    MISUSE(aufbau_vocab_parse(NULL, 1, NULL, &made, &error), "`bytes` is null");
}

void test_vocab(void) {
    from_bytes();
    from_files();
}
