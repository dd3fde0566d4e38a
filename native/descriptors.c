/*
 * Reads /proc on one thread of Node's pool. Through node:fs each descriptor would be a trip to the pool of its own, and
 * a save waits for them all. It must stay off the main thread: a process in `exec` holds a lock that reading its links
 * can need, while it waits for the answer to a flush.
 */
#include "addon.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct look {
  napi_async_work work;
  napi_deferred answer;
  int64_t pid;
  uint32_t count;
  char file[PATH_MAX];
};

static bool is_writing(int folder, const char *descriptor, const char *file) {
  char target[PATH_MAX + sizeof " (deleted)"];
  ssize_t length = readlinkat(folder, descriptor, target, sizeof target - 1);
  if (length < 0) return false;
  target[length] = '\0';
  size_t wanted = strlen(file);
  if (strncmp(target, file, wanted) != 0) return false;
  if (target[wanted] != '\0' && strcmp(target + wanted, " (deleted)") != 0) return false;
  /* The link's own mode tells how the file was opened. Following it would touch the mount. */
  struct stat link;
  return fstatat(folder, descriptor, &link, AT_SYMLINK_NOFOLLOW) == 0 && (link.st_mode & S_IWUSR);
}

static void count(napi_env env, void *data) {
  (void)env;
  struct look *look = data;
  char path[64];
  snprintf(path, sizeof path, "/proc/%lld/fd", (long long)look->pid);
  DIR *folder = opendir(path);
  if (folder == NULL) return;
  for (struct dirent *entry; (entry = readdir(folder)) != NULL;) {
    if (entry->d_name[0] != '.' && is_writing(dirfd(folder), entry->d_name, look->file)) look->count++;
  }
  closedir(folder);
}

static void counted(napi_env env, napi_status status, void *data) {
  (void)status;
  struct look *look = data;
  napi_value result;
  napi_create_uint32(env, look->count, &result);
  napi_resolve_deferred(env, look->answer, result);
  napi_delete_async_work(env, look->work);
  free(look);
}

/* countWriting(pid, file) */
static napi_value count_writing(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  struct look *look = calloc(1, sizeof *look);
  if (look == NULL) return fail(env, "out of memory");
  look->pid = integer_of(env, argv[0]);
  /* A path that is too long for a link in /proc is left empty, and matches none. */
  read_string(env, argv[1], look->file, sizeof look->file);
  napi_value promise, name;
  napi_create_promise(env, &look->answer, &promise);
  napi_create_string_utf8(env, "entityfs:descriptors", NAPI_AUTO_LENGTH, &name);
  napi_create_async_work(env, NULL, name, count, counted, look, &look->work);
  napi_queue_async_work(env, look->work);
  return promise;
}

void export_descriptors(napi_env env, napi_value exports) { export_function(env, exports, "countWriting", count_writing); }
