/* Study random networks: who can reach whom, in bit sets, and who matters, in arrays. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static int n, words, seed = 1108, pairs, hubs, check;
static uint64_t *reach;
static short *links;
static int *weight, *share, *degree;

/* A pseudo-random number from 0 to n - 1. */
static int draw(int n) {
  seed = seed * 2029 % 1048573;
  return seed % n;
}

static int reaches(int from, int to) { return reach[from * words + to / 64] >> to % 64 & 1; }

static void connect(void) {
  for (int from = 0; from < n; from++) {
    for (int k = draw(2); k >= 0; k--) {
      int to = draw(n);
      links[from * n + to] = 1;
      reach[from * words + to / 64] |= (uint64_t)1 << to % 64;
    }
    for (int to = 0; to < n; to++) degree[from] += links[from * n + to];
  }
}

/* Warshall's closure, and the pairs that can reach each other. */
static void close_over(void) {
  for (int k = 0; k < n; k++)
    for (int i = 0; i < n; i++)
      if (reaches(i, k))
        for (int w = 0; w < words; w++) reach[i * words + w] |= reach[k * words + w];
  for (int i = 0; i < n; i++)
    for (int k = i + 1; k < n; k++)
      if (reaches(i, k) && reaches(k, i)) pairs++;
}

/* Each node passes most of its weight along its links. */
static void rank_nodes(void) {
  int has_hub = 0;
  for (int i = 0; i < n; i++) weight[i] = 10000;
  for (int pass = 0; pass < 8; pass++) {
    for (int i = 0; i < n; i++) share[i] = weight[i] * 85 / (degree[i] * 100);
    for (int to = 0; to < n; to++) {
      int sum = 0;
      for (int from = 0; from < n; from++) sum += share[from] * links[from * n + to];
      weight[to] = 1500 + sum;
    }
  }
  for (int i = 0; i < n; i++) has_hub |= weight[i] > 60000;
  hubs += has_hub;
}

static void fingerprint(const int *values, int count) {
  for (int i = 0; i < count; i++) {
    check ^= values[i] & 65535;
    for (int turn = 0; turn < 16; turn++) check = check & 1 ? check >> 1 ^ 40961 : check >> 1;
  }
}

int main(void) {
  int rounds;
  if (scanf("%d", &rounds) != 1) return 1;
  for (int round = 0; round < rounds; round++) {
    n = 100 + draw(100);
    words = (n + 63) / 64;
    reach = calloc(n * words, sizeof *reach);
    links = calloc(n * n, sizeof *links);
    weight = calloc(n, sizeof *weight);
    share = calloc(n, sizeof *share);
    degree = calloc(n, sizeof *degree);
    connect();
    close_over();
    rank_nodes();
    fingerprint(weight, n);
    free(reach), free(links), free(weight), free(share), free(degree);
  }
  printf("pairs%11d  hubs%11d  check%11d\n", pairs, hubs, check);
  return 0;
}
