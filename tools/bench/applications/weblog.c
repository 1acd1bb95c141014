/* Write a web server's log as comma-separated lines, then parse and summarize it. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *verbs[] = {"get", "GET", "Post", "PUT", "delete", "HEAD"};
static const char *areas[] = {"shop", "news", "account", "api/v2", "help"};
static struct {
  char path[41];
  int hits, bytes;
} page[1021];
static char field[6][61];
static int by_hour[24], reads, writes, others, failures, bad, seed = 1108;

/* A pseudo-random number from 0 to n - 1. */
static int draw(int n) {
  seed = seed * 2029 % 1048573;
  return seed % n;
}

static void write_line(FILE *log) {
  int hour = draw(24), minute = draw(60), host = draw(250), verb = draw(6);
  int area = draw(5), item = draw(120), status = 200 + 100 * (draw(13) / 4), size = draw(9000);
  fprintf(log, "%02d:%02d,10.0.0.%d, %s,\"/%s/item-%d?a=1,2\",%3d,", hour, minute, host,
          verbs[verb], areas[area], item, status);
  if (size % 500 == 0) fputs("-\n", log);
  else fprintf(log, "%5d\n", size);
}

/* A field in quotes may hold commas. */
static void split(const char *rest) {
  for (int n = 0; n < 6; n++) {
    const char *first = rest, *past;
    if (*rest == '"') {
      past = strchr(++first, '"');
      rest = past + 2;
    } else {
      past = rest + strcspn(rest, ",\n");
      rest = past + 1;
      while (first < past && *first == ' ') first++;
      while (past > first && past[-1] == ' ') past--;
    }
    memcpy(field[n], first, past - first);
    field[n][past - first] = 0;
  }
}

static void count(void) {
  if (field[5][strspn(field[5], "0123456789")]) {
    bad++;
    return;
  }
  int hour = atoi(field[0]), status = atoi(field[4]), size = atoi(field[5]), slot = 0;
  by_hour[hour]++;
  if (status >= 400) failures++;
  char *verb = field[2], *name = field[3];
  for (char *each = verb; *each; each++) *each = toupper(*each);
  if (!strcmp(verb, "GET") || !strcmp(verb, "HEAD") || !strcmp(verb, "OPTIONS")) reads++;
  else if (!strcmp(verb, "POST") || !strcmp(verb, "PUT") || !strcmp(verb, "PATCH")) writes++;
  else others++;
  *strchr(name, '?') = 0;
  for (char *each = name; *each; each++) slot = (slot * 31 + *each) % 1021;
  while (*page[slot].path && strcmp(page[slot].path, name)) slot = (slot + 1) % 1021;
  strcpy(page[slot].path, name);
  page[slot].hits++;
  page[slot].bytes += size;
}

int main(void) {
  char line[202];
  int lines, busiest = 0;
  if (scanf("%d", &lines) != 1) return 1;
  FILE *log = fopen("bench-weblog", "w");
  for (int i = 0; i < lines; i++) write_line(log);
  fclose(log);
  log = fopen("bench-weblog", "r");
  while (fgets(line, sizeof line, log)) {
    split(line);
    count();
  }
  fclose(log);
  for (int i = 1; i <= 1020; i++)
    if (page[i].hits > page[busiest].hits) busiest = i;
  printf("reads%8d writes%8d others%8d failures%8d bad%8d\n", reads, writes, others, failures, bad);
  printf("%s%10d%10d%10d\n", page[busiest].path, page[busiest].hits, page[busiest].bytes,
         by_hour[12]);
  return 0;
}
