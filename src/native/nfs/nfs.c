/* NFS 3 and 4 through libnfs 4, 5 or 6. It uses the asynchronous API, because only that can be interrupted. */
#include "share-session.h"
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdatomic.h>
#include <sys/stat.h>
#include <sys/time.h>

#include <nfsc/libnfs.h>

#include <nfsc/libnfs-raw.h>

#include <nfsc/libnfs-raw-mount.h>

/* A request to libnfs. It lives as long as the context, whose end calls back whatever was abandoned. */
typedef struct {
  struct nfs_context *nfs;
  Session *session;
  const Call *call;
  Operation step;
  bool done;
  /* What the last OPEN and STAT gave. */
  struct nfsfh *opened;
  struct nfs_stat_64 stat;
} Client;

static void reply_directory(Client *client, struct nfsdir *directory) {
  for (struct nfsdirent *entry; (entry = nfs_readdir(client->nfs, directory));) {
    reply_entry(client->session, entry->mode, entry->size, entry->mtime.tv_sec, entry->inode, entry->name);
  }
  nfs_closedir(client->nfs, directory);
}

static void reply_read(Client *client, const void *data, size_t count) {
  Session *session = client->session;
  if (count > client->call->length) return fail(session, EPROTO, "the server sent more than was asked for");
#ifdef LIBNFS_API_V2
  data = session->reply;
#endif
  deliver_bytes(session, client->call, data, count);
}

static void reply_stat(Client *client) {
  const struct nfs_stat_64 *stat = &client->stat;
  reply_entry(client->session, stat->nfs_mode, stat->nfs_size, stat->nfs_mtime, stat->nfs_ino, "");
}

/* Over NFS 4, libnfs 4 gives the target without its terminator. The link's size is the target's length. */
static void reply_link(Client *client, const char *unterminated) {
  char *target = must(strndup(unterminated, client->stat.nfs_size));
  reply_entry(client->session, S_IFLNK, 0, 0, 0, target);
  free(target);
}

static void on_answer(int status, struct nfs_context *nfs, void *data, void *argument) {
  Client *client = argument;
  Session *session = client->session;
  if (client->done) return;
  client->done = true;
  if (status < 0) return fail(session, -status, data ? data : nfs_get_error(nfs));
  if (client->step == OPEN) client->opened = data;
  if (client->step == READ) reply_read(client, data, status);
  if (client->step == STAT) client->stat = *(struct nfs_stat_64 *)data;
  if (client->step == LIST) reply_directory(client, data);
  if (client->step == READ_LINK) reply_link(client, data);
}

static void on_exports(struct rpc_context *rpc, int status, void *data, void *argument) {
  Client *client = argument;
  if (client->done) return;
  client->done = true;
  if (status != RPC_STATUS_SUCCESS) return fail(client->session, ECONNREFUSED, rpc_get_error(rpc));
  /* libnfs decodes a list's nodes at addresses that are not aligned for them. */
  exportnode node;
  for (void *next = *(exports *)data; next; next = node.ex_next) {
    memcpy(&node, next, sizeof node);
    reply_entry(client->session, S_IFDIR, 0, 0, 0, node.ex_dir);
  }
}

static Client *begin(Client *client, Operation step) {
  client->step = step;
  client->done = false;
  return client;
}

/* Serves the connection until the request that gave `queued` is answered. True if it succeeded. */
static bool finish(Client *client, int queued) {
  Session *session = client->session;
  bool broken = queued < 0;
  while (!broken && !client->done) {
    struct pollfd watched[] = {{nfs_get_fd(client->nfs), nfs_which_events(client->nfs), 0},
                               {session->wake_fd, POLLIN, 0}};
    if (watched[0].fd >= 0 && poll(watched, 2, -1) < 0 && errno == EINTR) continue;
    broken = !watched[0].revents || watched[1].revents || nfs_service(client->nfs, watched[0].revents) < 0;
  }
  if (!client->done) fail(session, ECONNRESET, nfs_get_error(client->nfs));
  client->done = true;
  return session->error == 0;
}

static void notice_silence(int socket) {
  setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
  setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_SECONDS}, sizeof(int));
  setsockopt(socket, IPPROTO_TCP, TCP_KEEPINTVL, &(int){1}, sizeof(int));
  setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &(int){SILENCE_MS}, sizeof(int));
}

/* An NFS 4 server takes two connections of one name for one client that has restarted. */
static void name_uniquely(struct nfs_context *nfs) {
  char text[96];
  static atomic_uint connections;
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  snprintf(text, sizeof text, "moonlet %d %u %lld.%ld", getpid(), ++connections, (long long)now.tv_sec, now.tv_nsec);
  nfs4_set_client_name(nfs, text);
}

/* The options are those of libnfs's URLs, the only way to set ports that all its versions have. */
static void mount_export(Client *client, const char *address, const char *path, const char *options) {
  struct nfs_context *nfs = client->nfs;
  char text[256];
  snprintf(text, sizeof text, "nfs://server/export?%s", options);
  struct nfs_url *url = nfs_parse_url_dir(nfs, text);
  if (!url) return fail(client->session, EINVAL, nfs_get_error(nfs));
  nfs_destroy_url(url);

  if (strstr(options, "version=4")) name_uniquely(nfs);
  if (finish(client, nfs_mount_async(nfs, address, path, on_answer, begin(client, CONNECT)))) {
    notice_silence(nfs_get_fd(nfs));
  }
}

static void open_file(Client *client, const char *path) {
  if (!finish(client, nfs_open_async(client->nfs, path, O_RDONLY | O_NOFOLLOW, on_answer, begin(client, OPEN)))) return;
  size_t slot = keep_file(client->session, client->opened);
  if (!finish(client, nfs_fstat64_async(client->nfs, client->opened, on_answer, begin(client, STAT)))) return;
  reply_stat(client);
  reply_entry(client->session, 0, 0, 0, slot, "");
}

static void read_link(Client *client, const char *path) {
  if (!finish(client, nfs_lstat64_async(client->nfs, path, on_answer, begin(client, STAT)))) return;
  if (!S_ISLNK(client->stat.nfs_mode)) return;
  finish(client, nfs_readlink_async(client->nfs, path, on_answer, begin(client, READ_LINK)));
}

static int start_read(Client *client, const Call *call) {
  struct nfsfh *file = client->session->files[call->file];
#ifdef LIBNFS_API_V2
  uint8_t *into = reply_room(client->session, call->length);
  return nfs_pread_async(client->nfs, file, into, call->length, call->position, on_answer, begin(client, READ));
#else
  return nfs_pread_async(client->nfs, file, call->position, call->length, on_answer, begin(client, READ));
#endif
}

static Client *new_client(Session *session) {
  Client *client = must(calloc(1, sizeof *client));
  client->session = session;
  client->nfs = must(nfs_init_context());
  nfs_set_autoreconnect(client->nfs, 0);
  nfs_set_dircache(client->nfs, 0);
  return client;
}

static void perform(Session *session, const Call *call) {
  if (!session->context) session->context = new_client(session);
  Client *client = session->context;
  client->call = call;
  struct nfs_context *nfs = client->nfs;
  const char *path = call->texts[0];
  switch (call->operation) {
  case CONNECT:
    return mount_export(client, call->texts[0], call->texts[1], call->texts[2]);
  case OPEN:
    return open_file(client, path);
  case READ:
    finish(client, start_read(client, call));
    return;
  case CLOSE:
    finish(client, nfs_close_async(nfs, take_file(session, call->file), on_answer, begin(client, CLOSE)));
    return;
  case STAT:
    if (finish(client, nfs_stat64_async(nfs, path, on_answer, begin(client, STAT)))) reply_stat(client);
    return;
  case STAT_FILE:
    if (finish(client, nfs_fstat64_async(nfs, session->files[call->file], on_answer, begin(client, STAT))))
      reply_stat(client);
    return;
  case LIST:
    finish(client, nfs_opendir_async(nfs, path, on_answer, begin(client, LIST)));
    return;
  case READ_LINK:
    return read_link(client, path);
  case LIST_SHARES:
    finish(client,
           mount_getexports_async(nfs_get_rpc_context(nfs), call->texts[0], on_exports, begin(client, LIST_SHARES)));
    return;
  }
}

static void disconnect(Session *session) {
  Client *client = session->context;
  if (!client) return;
  /* Closing is the only way to free a handle. Nothing waits for the answers. */
  for (size_t slot = 0; slot < session->file_slots; slot++) {
    if (session->files[slot]) nfs_close_async(client->nfs, take_file(session, slot), on_answer, client);
  }
  nfs_destroy_context(client->nfs);
  free(client);
}
