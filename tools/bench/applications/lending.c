/* Simulate a lending library: books in a direct file, returns in a queue by date, and fines. */
#define _DEFAULT_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { DAY = 86400, SUNDAY = 3 /* days after 1 January 1970, modulo 7 */ };

static struct {
  char title[31], last_lent[9];
  short copies, loans;
} book;
static struct loan {
  int back, serial, number, cents;
  char due[9];
} queue[20001];
static int books, today, waiting, lent, unknown, refused, seed = 1108;
static long fines;

/* A pseudo-random number from 0 to n - 1. */
static int draw(int n) {
  seed = seed * 2029 % 1048573;
  return seed % n;
}

static int days(const char *date) {
  struct tm parts = {0};
  sscanf(date, "%4d%2d%2d", &parts.tm_year, &parts.tm_mon, &parts.tm_mday);
  parts.tm_year -= 1900;
  parts.tm_mon--;
  return timegm(&parts) / DAY;
}

static void days_to_date(int days, char *date) {
  time_t seconds = (time_t)days * DAY;
  strftime(date, 9, "%Y%m%d", gmtime(&seconds));
}

static int read_book(int key) {
  return pread(books, &book, sizeof book, key * sizeof book) == sizeof book && *book.title;
}

static void write_book(int key) {
  if (pwrite(books, &book, sizeof book, key * sizeof book) < 0) _exit(1);
}

static int is_before(const struct loan *one, const struct loan *other) {
  return one->back < other->back || (one->back == other->back && one->serial < other->serial);
}

static void lend(int wanted) {
  if (!read_book(wanted)) unknown++;
  else if (book.copies == 0) refused++;
  else {
    book.copies--;
    book.loans++;
    days_to_date(today, book.last_lent);
    write_book(wanted);
    struct loan loan = {.back = today + 1 + draw(30), .serial = ++lent, .number = wanted};
    days_to_date(today + 21, loan.due);
    loan.cents = 5 * (1 + draw(5));
    int place = ++waiting;
    for (; place > 1 && !is_before(&queue[place / 2], &loan); place /= 2)
      queue[place] = queue[place / 2];
    queue[place] = loan;
  }
}

static void take_back(void) {
  struct loan loan = queue[1];
  int late = today - days(loan.due), place = 1;
  if (late > 0) fines += loan.cents * late;
  read_book(loan.number);
  book.copies++;
  write_book(loan.number);
  loan = queue[waiting--];
  for (int child; (child = 2 * place) <= waiting; place = child) {
    if (child < waiting && is_before(&queue[child + 1], &queue[child])) child++;
    if (is_before(&loan, &queue[child])) break;
    queue[place] = queue[child];
  }
  queue[place] = loan;
}

int main(void) {
  int span, first = days("20200101");
  if (scanf("%d", &span) != 1) return 1;
  books = open("bench-books-direct", O_RDWR | O_CREAT | O_TRUNC, 0666);
  for (int k = 0; k < 5000; k++) {
    if (k % 10 == 7) continue;
    sprintf(book.title, "VOLUME %d", k);
    book.copies = 1 + draw(2);
    write_book(k);
  }
  for (today = first; today < first + span; today++) {
    if (today % 7 == SUNDAY) continue;
    while (waiting > 0 && queue[1].back <= today) take_back();
    for (int k = 0; k < 150; k++) lend(draw(5000));
  }
  close(books);
  printf("lent%8d unknown%8d refused%8d\n", lent, unknown, refused);
  if (fines >= 100000) printf("fines $%ld,%03ld", fines / 100000, fines / 100 % 1000);
  else printf("fines $%ld", fines / 100);
  printf(".%02ld next due %s\n", fines % 100, queue[1].due);
  return 0;
}
