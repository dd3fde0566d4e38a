/*
 * Invalidations can wait for a lock that a pending request holds, so they leave from threads of their own: one for
 * inodes and one for names, so that an inode never queues behind a name that waits for a rename.
 */
#include "addon.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

struct notification {
  struct notification *next;
  uint32_t ticket;
  fuse_ino_t node, child;
  char name[];
};

static struct notifier {
  pthread_t thread;
  pthread_mutex_t lock;
  pthread_cond_t filled;
  struct notification *first, *last;
  bool stopping;
} inodes, names;

static napi_threadsafe_function report;

static void send_name(const struct notification *it) {
  size_t length = strlen(it->name);
  /* A deletion is refused for a folder that still has cached children, and for a name that has changed hands. */
  if (it->child != 0 && fuse_lowlevel_notify_delete(mounted.session, it->node, it->child, it->name, length) == 0) return;
  fuse_lowlevel_notify_inval_entry(mounted.session, it->node, it->name, length);
}

static struct notification *next_notification(struct notifier *notifier) {
  pthread_mutex_lock(&notifier->lock);
  while (notifier->first == NULL && !notifier->stopping) pthread_cond_wait(&notifier->filled, &notifier->lock);
  struct notification *it = notifier->first;
  if (it != NULL) notifier->first = it->next;
  pthread_mutex_unlock(&notifier->lock);
  return it;
}

/* Errors are not reported: they mean that the kernel has nothing to drop. */
static void *run_notifier(void *notifier) {
  for (struct notification *it; (it = next_notification(notifier)) != NULL; free(it)) {
    if (notifier == &names) send_name(it);
    else fuse_lowlevel_notify_inval_inode(mounted.session, it->node, 0, 0);
    napi_call_threadsafe_function(report, (void *)(uintptr_t)it->ticket, napi_tsfn_nonblocking);
  }
  return NULL;
}

static void on_reported(napi_env env, napi_value callback, void *context, void *ticket) {
  (void)context;
  if (env == NULL) return;
  napi_value argument;
  napi_create_uint32(env, (uintptr_t)ticket, &argument);
  napi_call_function(env, callback, callback, 1, &argument, NULL);
}

static bool start_notifier(struct notifier *notifier) {
  pthread_mutex_init(&notifier->lock, NULL);
  pthread_cond_init(&notifier->filled, NULL);
  return pthread_create(&notifier->thread, NULL, run_notifier, notifier) == 0;
}

bool start_notifiers(napi_env env, napi_value on_notified) {
  napi_value name;
  napi_create_string_utf8(env, "entityfs:notification", NAPI_AUTO_LENGTH, &name);
  napi_status status =
      napi_create_threadsafe_function(env, on_notified, NULL, name, 0, 1, NULL, NULL, NULL, on_reported, &report);
  return status == napi_ok && start_notifier(&inodes) && start_notifier(&names);
}

static void stop_notifier(struct notifier *notifier) {
  pthread_mutex_lock(&notifier->lock);
  notifier->stopping = true;
  pthread_cond_signal(&notifier->filled);
  pthread_mutex_unlock(&notifier->lock);
  pthread_join(notifier->thread, NULL);
}

void stop_notifiers(void) {
  stop_notifier(&inodes);
  stop_notifier(&names);
  napi_release_threadsafe_function(report, napi_tsfn_release);
}

static napi_value enqueue(napi_env env, struct notifier *notifier, const struct notification *head, const char *name) {
  size_t size = strlen(name) + 1;
  struct notification *it = mounted.session == NULL ? NULL : malloc(sizeof *it + size);
  if (it == NULL) return boolean_of(env, false);
  *it = *head;
  memcpy(it->name, name, size);

  pthread_mutex_lock(&notifier->lock);
  if (notifier->first == NULL) notifier->first = it;
  else notifier->last->next = it;
  notifier->last = it;
  pthread_cond_signal(&notifier->filled);
  pthread_mutex_unlock(&notifier->lock);
  return boolean_of(env, true);
}

/* dropInode(ticket, node) */
static napi_value drop_inode(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct notification head = {.ticket = integer_of(env, argv[0]), .node = integer_of(env, argv[1])};
  return enqueue(env, &inodes, &head, "");
}

/* dropName(ticket, parent, name, child) */
static napi_value drop_name(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  char name[4 * NAME_MAX];
  /* The kernel can hold no such name, so there is nothing to drop. */
  if (!read_string(env, argv[2], name, sizeof name)) return boolean_of(env, false);
  struct notification head = {
      .ticket = integer_of(env, argv[0]), .node = integer_of(env, argv[1]), .child = integer_of(env, argv[3])};
  return enqueue(env, &names, &head, name);
}

/*
 * store(node, bytes), on this thread. That is safe only for a node that no one has open: no read can then hold the lock
 * of one of its pages. If it fails, the kernel asks for the bytes.
 */
static napi_value store(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct fuse_bufvec bytes = FUSE_BUFVEC_INIT(0);
  napi_get_typedarray_info(env, argv[1], NULL, &bytes.buf[0].size, &bytes.buf[0].mem, NULL, NULL);
  if (mounted.session != NULL && bytes.buf[0].size > 0) {
    fuse_lowlevel_notify_store(mounted.session, integer_of(env, argv[0]), 0, &bytes, 0);
  }
  return NULL;
}

void export_notifications(napi_env env, napi_value exports) {
  export_function(env, exports, "dropInode", drop_inode);
  export_function(env, exports, "dropName", drop_name);
  export_function(env, exports, "store", store);
}
