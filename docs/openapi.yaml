openapi: 3.1.0
info:
  title: Suika
  version: 0.1.0
  description: The shapes of all routes. http-api.md has their rules. Routes under /admin need the claim suika_admin.
servers:
  - url: http://127.0.0.1:8080
security:
  - token: []
paths:
  /:
    get:
      summary: What this server is
      security: []
      responses:
        '200':
          description: Its name, and how to use it
          content: {application/json: {schema: {type: object, required: [name, message], properties: {name: {const: Suika}, message: {type: string}}}}}
        default: {$ref: '#/components/responses/Error'}
  /health:
    get:
      summary: Whether this node can reach its store
      security: []
      responses:
        '200':
          description: It can
          content: {application/json: {schema: {type: object, required: [status], properties: {status: {const: ok}}}}}
        default: {$ref: '#/components/responses/Error'}
  /sync:
    get:
      summary: Pull by WatermelonDB's protocol
      parameters: &pullParameters
        - $ref: '#/components/parameters/Cursor'
        - $ref: '#/components/parameters/SchemaVersion'
        - $ref: '#/components/parameters/Device'
        - {name: since, in: query, description: The receipt of the last push, schema: {type: integer}}
        - {name: migration, in: query, description: "WatermelonDB's migration object as JSON, or null", schema: {type: string}}
        - {name: tables, in: query, description: Names with commas between them, schema: {type: string}}
        - {name: created_as_updated, in: query, schema: {type: boolean}}
        - {name: limit, in: query, description: The most changes in one page, schema: {type: integer, minimum: 1}}
        - {name: page, in: query, description: The nextPage of the answer before, schema: {type: string}}
        - {name: roles, in: query, description: Answer with the user's role in shared scopes, schema: {enum: [changed, all]}}
        - {name: give_back, in: query, description: "After a restore, tell news from what the device had pulled", schema: {type: boolean}}
        - {name: restored_to, in: query, description: "A restoredTo, after which a new grant also lists deletes", schema: {type: integer}}
      responses: &pullResponses
        '200':
          description: The changes since the cursor
          content:
            application/json:
              schema:
                type: object
                required: [changes, timestamp]
                properties:
                  changes: {$ref: '#/components/schemas/Changes'}
                  timestamp: {type: integer}
                  nextPage: {type: string}
                  fullSync: {enum: [expired, unknown_cursor]}
                  experimentalStrategy: {const: replacement}
                  restoredTo: {type: integer, description: With give_back; later receipts are lost}
                  roles:
                    type: object
                    additionalProperties: {type: object, required: [role, creator], properties: {role: {$ref: '#/components/schemas/Role'}, creator: {type: boolean}, inherited: {const: true}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      summary: Push by WatermelonDB's protocol
      parameters: &pushParameters
        - $ref: '#/components/parameters/Cursor'
        - $ref: '#/components/parameters/SchemaVersion'
        - $ref: '#/components/parameters/Device'
        - $ref: '#/components/parameters/Partial'
        - $ref: '#/components/parameters/Push'
        - $ref: '#/components/parameters/Confirm'
        - {name: changed_only, in: query, description: Updates hold only their changed columns, schema: {type: boolean}}
        - {name: since, in: query, description: "With changed_only, the receipt of the last push", schema: {type: integer}}
        - {name: receipt, in: query, description: Answer with a receipt for the next pull, schema: {type: boolean}}
      requestBody: &pushBody
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: '#/components/schemas/Changes'
                - type: object
                  description: Its other keys count as parameters
                  required: [changes]
                  properties: {changes: {$ref: '#/components/schemas/Changes'}, lastPulledAt: {type: [integer, string]}}
                  additionalProperties: true
      responses: &pushResponses
        '200':
          description: Stored durably, but for the records named
          content:
            application/json:
              schema:
                type: object
                properties:
                  receipt: {type: integer}
                  destroyed: {$ref: '#/components/schemas/Destroyed'}
                  experimentalRejectedIds: {type: object, additionalProperties: {type: array, items: {$ref: '#/components/schemas/SentId'}}}
                  rejections: {type: array, items: {$ref: '#/components/schemas/Result'}}
        default: {$ref: '#/components/responses/Error'}
  /sync/pull:
    get:
      summary: The same as GET /sync
      parameters: *pullParameters
      responses: *pullResponses
    post:
      summary: A pull with its parameters in the body
      requestBody:
        content:
          application/json:
            schema: {type: object, description: The parameters of GET /sync. migration may be an object}
      responses: *pullResponses
  /sync/push:
    post:
      summary: The same as POST /sync
      parameters: *pushParameters
      requestBody: *pushBody
      responses: *pushResponses
  /sync/wait:
    get:
      summary: Wait until there is something to pull
      parameters:
        - $ref: '#/components/parameters/Cursor'
        - {name: timeout, in: query, description: Seconds; more than 300 counts as 300, schema: {type: integer, default: 30}}
      responses:
        '200':
          description: There is, or the time is up
          content: {application/json: {schema: {type: object, required: [changed], properties: {changed: {type: boolean}}}}}
        default: {$ref: '#/components/responses/Error'}
  /sync/schema:
    get:
      summary: What a client needs to order and split a push
      responses:
        '200':
          description: The caller, the body limit and the tables
          content:
            application/json:
              schema:
                type: object
                required: [user, maxBodyBytes, tables]
                properties:
                  user: {type: string}
                  maxBodyBytes: {type: integer}
                  tables:
                    type: array
                    items:
                      type: object
                      required: [name, access, removed, parents, localColumns]
                      properties:
                        name: {type: string}
                        access: {enum: [private, shared, public, profile, local]}
                        whose: {type: string, description: The column that names a profile's user}
                        removed: {type: boolean}
                        usersWrite: {const: true, description: Of a public table that users may write}
                        parents: {type: array, items: {type: object, required: [column, table], properties: {column: {type: string}, table: {type: string}}}}
                        localColumns: {type: array, items: {type: string}}
                        plainColumns: {type: array, items: {type: string}, description: The synced columns that hold no files}
                        membership: {type: object, required: [user, role, ownerRoles], properties: {user: {type: string}, role: {type: string}, ownerRoles: {type: array, items: {type: string}}}}
        default: {$ref: '#/components/responses/Error'}
  /sync/settle:
    post:
      summary: What became of a push that got no answer, by either protocol. If it has not come, it is cancelled
      parameters:
        - $ref: '#/components/parameters/Push'
        - $ref: '#/components/parameters/Confirm'
        - {name: cursor, in: query, required: true, description: The push's last_pulled_at or since, schema: {type: integer}}
      responses:
        '200':
          description: The rejections and the destroyed records are those of a push that was stored
          content:
            application/json:
              schema:
                type: object
                required: [outcome, receipt, rejections, destroyed, unservedTables]
                properties:
                  outcome: {enum: [stored, cancelled, lost, unknown]}
                  receipt: {type: integer}
                  rejections: {type: array, items: {$ref: '#/components/schemas/Result'}}
                  destroyed: {$ref: '#/components/schemas/Destroyed'}
                  unservedTables: {type: array, items: {type: string}, description: No pull brings their records}
        default: {$ref: '#/components/responses/Error'}
  /sync/record:
    get:
      summary: The server's version of one record
      parameters:
        - {name: table, in: query, required: true, schema: {type: string}}
        - {name: id, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: Null if it is missing, deleted or not the user's to read
          content: {application/json: {schema: {type: object, required: [record], properties: {record: {type: [object, 'null']}}}}}
        default: {$ref: '#/components/responses/Error'}
  /files/{table}/{id}/{name}:
    parameters:
      - {name: table, in: path, required: true, schema: {type: string}}
      - {name: id, in: path, required: true, schema: {type: string}}
      - {name: name, in: path, required: true, description: As a file column of the record holds it, schema: {type: string}}
      - {name: as, in: query, description: With an admin token the user whose private record it is, schema: {type: string}}
    put:
      summary: Upload a file, or a piece of it
      parameters:
        - {name: Content-Range, in: header, example: bytes 0-1048575/3000000, schema: {type: string}}
      requestBody: {required: true, content: {'*/*': {}}}
      responses:
        '200':
          description: The file is whole and durable
          content: {application/json: {schema: {type: object, required: [offset], properties: {offset: {type: integer}}}}}
        '202':
          description: More is due, from offset on
          content: {application/json: {schema: {type: object, required: [offset], properties: {offset: {type: integer}}}}}
        default: {$ref: '#/components/responses/Error'}
    head:
      summary: As GET. For a file that is not whole, the 404 has the header Upload-Offset
      responses:
        '200': {description: The file is whole}
        default: {$ref: '#/components/responses/Error'}
    get:
      summary: Download a file
      parameters:
        - {name: Range, in: header, schema: {type: string}}
      responses:
        '200': {description: The file with its uploaded type, content: {'*/*': {}}}
        '206': {description: One range of it, content: {'*/*': {}}}
        '304': {description: If-None-Match has its ETag}
        default: {$ref: '#/components/responses/Error'}
  /invitations:
    post:
      summary: Make a code that gives a membership, in a scope that the caller owns
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [table, values]
              properties:
                table: {type: string}
                values: {$ref: '#/components/schemas/Record'}
                uses: {type: integer, default: 1}
                validFor: {type: string, default: 7d}
      responses:
        '200':
          description: The code is told only here
          content: {application/json: {schema: {type: object, required: [id, code, expiresAt], properties: {id: {type: string}, code: {type: string}, expiresAt: {type: integer}}}}}
        default: {$ref: '#/components/responses/Error'}
    get:
      summary: The open invitations of a scope that the caller owns
      parameters:
        - {name: scope, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: The first to expire come first
          content:
            application/json:
              schema:
                type: object
                required: [invitations]
                properties:
                  invitations:
                    type: array
                    items:
                      type: object
                      required: [id, table, values, inviter, usesLeft, expiresAt]
                      properties: {id: {type: string}, table: {type: string}, values: {$ref: '#/components/schemas/Record'}, inviter: {type: string}, usesLeft: {type: integer}, expiresAt: {type: integer}}
        default: {$ref: '#/components/responses/Error'}
  /invitations/accept:
    post:
      summary: Join by a code
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [code], properties: {code: {type: string}}}}}}
      responses:
        '200':
          description: The caller has the role that was offered, or a higher one
          content: {application/json: {schema: {type: object, required: [scope], properties: {scope: {type: string}}}}}
        default: {$ref: '#/components/responses/Error'}
  /invitations/{id}:
    delete:
      summary: Withdraw an invitation
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        '200':
          description: It admits nobody from now on
          content: {application/json: {schema: {type: object, required: [id], properties: {id: {type: string}}}}}
        default: {$ref: '#/components/responses/Error'}
  /usn/state:
    get:
      summary: The scopes that the user reads, and their counts
      parameters:
        - {name: changed_after, in: query, description: The cursor of a state up to which the device has read every scope, schema: {type: integer}}
        - $ref: '#/components/parameters/Since'
        - $ref: '#/components/parameters/SchemaVersion'
      responses:
        '200':
          description: The state
          content:
            application/json:
              schema:
                type: object
                required: [currentTime, cursor, scopes]
                properties:
                  currentTime: {type: integer}
                  cursor: {type: integer}
                  fullSync: {const: expired}
                  removed: {type: array, description: Present if unchanged scopes are left out; the scopes to drop, items: {type: string}}
                  removedTables: {type: array, items: {type: string}}
                  ended: {type: array, items: {type: string}}
                  restoredTo: {type: integer}
                  revoked: {type: array, items: {type: string}}
                  scopes:
                    type: object
                    additionalProperties:
                      type: object
                      required: [updateCount, fullSyncBefore]
                      properties: {updateCount: {type: integer}, fullSyncBefore: {type: integer}, rewoundTo: {type: integer}, role: {$ref: '#/components/schemas/Role'}, creator: {type: boolean}, inherited: {const: true}}
        default: {$ref: '#/components/responses/Error'}
  /usn/chunk:
    post:
      summary: Entries in the order of their USNs
      parameters:
        - {name: changed_after, in: query, description: Also the scopes that were written after this cursor, schema: {type: integer}}
        - $ref: '#/components/parameters/Since'
        - $ref: '#/components/parameters/SchemaVersion'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [after]
              properties:
                after: {type: object, description: From scope to USN, additionalProperties: {type: integer}}
                maxEntries: {type: integer, minimum: 1, default: 1000}
      responses:
        '200':
          description: One snapshot
          content:
            application/json:
              schema:
                type: object
                required: [currentTime, cursor, scopes]
                properties:
                  currentTime: {type: integer}
                  cursor: {type: integer}
                  fullSyncBefore: {type: integer}
                  scopes:
                    type: object
                    additionalProperties:
                      type: object
                      required: [updateCount, chunkHighUSN, entries]
                      properties:
                        updateCount: {type: integer}
                        chunkHighUSN: {type: integer}
                        entries: {type: array, items: {$ref: '#/components/schemas/Version'}}
        default: {$ref: '#/components/responses/Error'}
  /usn/changes:
    post:
      summary: Push by USN
      parameters:
        - $ref: '#/components/parameters/Since'
        - $ref: '#/components/parameters/SchemaVersion'
        - $ref: '#/components/parameters/Device'
        - $ref: '#/components/parameters/Partial'
        - $ref: '#/components/parameters/Push'
        - $ref: '#/components/parameters/Confirm'
      requestBody:
        required: true
        content: {application/json: {schema: {type: object, required: [changes], properties: {changes: {type: array, items: {$ref: '#/components/schemas/Version'}}}}}}
      responses:
        '200':
          description: A result for each change, in order
          content:
            application/json:
              schema:
                type: object
                required: [cursor, results]
                properties: {cursor: {type: integer}, destroyed: {$ref: '#/components/schemas/Destroyed'}, results: {type: array, items: {$ref: '#/components/schemas/Result'}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/changes:
    get:
      summary: The feed of all users' changes, in commit order
      parameters:
        - {name: after, in: query, description: The next of the answer before. Without it the feed starts with all live records, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, default: 1000}}
        - {name: tables, in: query, description: Names with commas between them, schema: {type: string}}
        - {name: timeout, in: query, description: Seconds to wait for a change, schema: {type: integer, default: 0}}
      responses:
        '200':
          description: It is empty only when nothing is left. A 409 says to start over
          content:
            application/json:
              schema:
                type: object
                required: [changes, next]
                properties:
                  next: {type: string}
                  changes:
                    type: array
                    items:
                      oneOf:
                        - {type: object, required: [table, id, scope], properties: {table: {type: string}, id: {type: string}, scope: {type: string}, record: {$ref: '#/components/schemas/Record'}, deleted: {const: true}}}
                        - {type: object, required: [erased], properties: {erased: {type: string, description: The SHA-256 of the user's sub in hex}}}
        default: {$ref: '#/components/responses/Error'}
    post:
      summary: Write from the app's backend
      parameters:
        - {name: as, in: query, description: The author of private records, schema: {type: string}}
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Changes'}}}
      responses:
        '200':
          description: Stored durably
          content: {application/json: {schema: {type: object, properties: {}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/export:
    get:
      summary: All that a user can read, as their first pull would have it
      parameters:
        - {name: user, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: Every record is under created
          content: {application/json: {schema: {type: object, required: [changes, timestamp], properties: {changes: {$ref: '#/components/schemas/Changes'}, timestamp: {type: integer}}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/erase:
    post:
      summary: Erase a user. It can be repeated
      parameters:
        - {name: user, in: query, required: true, schema: {type: string}}
        - &dryRun {name: dry_run, in: query, description: Change nothing, schema: {type: boolean}}
      responses:
        '200':
          description: What was there as it began
          content:
            application/json:
              schema:
                type: object
                required: [dryRun, hash, records, memberships, scopes, ownerless, linkedRows]
                properties:
                  dryRun: {type: boolean, description: Whether nothing was changed}
                  hash: {type: string, description: By which the feed reports the erasure}
                  records: {type: integer, description: Private ones and those of the scopes that went}
                  memberships: {type: integer, description: In scopes that stay}
                  scopes: {type: integer, description: Shared ones that the user owned alone}
                  ownerless: {type: array, items: {type: string}, description: Shared scopes that are left without an owner}
                  linkedRows: {type: integer, description: Those that only the app can delete}
        default: {$ref: '#/components/responses/Error'}
  /admin/purge:
    post:
      summary: Drop old tombstones and log
      parameters:
        - {name: older_than, in: query, required: true, example: 90d, schema: {type: string, pattern: '^[0-9]{1,9}[smhd]$'}}
        - *dryRun
      responses:
        '200':
          description: What it dropped, or would drop
          content: {application/json: {schema: {type: object, required: [dryRun, tombstones, files, fullSyncBefore], properties: {dryRun: {type: boolean}, files: {type: integer}, tombstones: {type: integer}, fullSyncBefore: {type: integer}}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/full-sync:
    post:
      summary: Make every device sync in full
      parameters: [*dryRun]
      responses:
        '200':
          description: Done
          content: {application/json: {schema: {type: object, required: [dryRun, fullSyncBefore], properties: {dryRun: {type: boolean}, fullSyncBefore: {type: integer}}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/metrics:
    get:
      summary: This node's metrics
      responses:
        '200':
          description: In Prometheus's text format
          content: {text/plain: {schema: {type: string}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/activity:
    get:
      summary: This node's recent traffic, refusals and unknown columns
      responses:
        '200':
          description: The steps with the oldest first, and the refusals with the newest first
          content:
            application/json:
              schema:
                type: object
                required: [stepMs, steps, refusals, unknownColumns]
                properties:
                  stepMs: {type: integer}
                  steps:
                    type: array
                    items:
                      type: object
                      properties: {time: {type: integer}, pulls: {type: integer}, pushes: {type: integer}, conflicts: {type: integer}, meanMs: {type: number}}
                  refusals:
                    type: array
                    items:
                      type: object
                      properties: {time: {type: integer}, route: {type: string}, user: {type: [string, 'null']}, device: {type: [string, 'null']}, error: {type: string}, message: {type: string}}
                  unknownColumns:
                    type: array
                    items: {type: object, properties: {table: {type: string}, column: {type: string, description: In quotes}, records: {type: integer}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/schema:
    get:
      summary: The schema that the store serves
      responses:
        '200':
          description: As a schema file
          content: {application/json: {schema: {type: object, required: [version, tables], properties: {version: {type: integer}, tables: {type: array}}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/access:
    get:
      summary: Who reads and who writes each table
      responses:
        '200':
          description: Sentences, by table
          content: {application/json: {schema: {type: object, required: [tables], properties: {tables: {type: object, additionalProperties: {type: array, items: {type: string}}}}}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/overview:
    get:
      summary: How much the store holds
      responses:
        '200':
          description: A count that took long is reused for a while
          content:
            application/json:
              schema:
                type: object
                required: [tables, users, bytes, countedAt]
                properties:
                  tables: {type: array, items: {type: object, required: [table, records], properties: {table: {type: string}, records: {type: integer}}}}
                  users: {type: integer}
                  bytes: {type: integer}
                  countedAt: {type: integer}
        default: {$ref: '#/components/responses/Error'}
  /admin/table:
    get:
      summary: Some of one table's live records
      parameters:
        - {name: table, in: query, required: true, schema: {type: string}}
        - {name: user, in: query, description: Only those that this user reads, schema: {type: string}}
        - {name: scope, in: query, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, default: 50, maximum: 50}}
        - {name: after_scope, in: query, schema: {type: string}}
        - {name: after_usn, in: query, schema: {type: integer}}
      responses:
        '200':
          description: It searches a bounded stretch of the store, so it may have few records and still a next
          content:
            application/json:
              schema:
                type: object
                required: [entries, next]
                properties:
                  entries: {type: array, items: {$ref: '#/components/schemas/Entry'}}
                  next: {type: [object, 'null'], properties: {after_scope: {type: string}, after_usn: {type: integer}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/users:
    get:
      summary: Users by name, 50 at a time
      parameters:
        - {name: from, in: query, description: The next of the answer before, schema: {type: string}}
      responses:
        '200':
          description: One page
          content:
            application/json:
              schema:
                type: object
                required: [users, next]
                properties:
                  users: {type: array, items: {type: object, properties: {user: {type: string}, sharedScopes: {type: integer}, writtenAt: {type: [integer, 'null']}}}}
                  next: {type: [string, 'null']}
        default: {$ref: '#/components/responses/Error'}
  /admin/kept:
    get:
      summary: What the store keeps and does not serve
      responses:
        '200':
          description: A row for each removed table, and for each column with values kept aside
          content:
            application/json:
              schema:
                type: object
                required: [kept]
                properties:
                  kept:
                    type: array
                    items:
                      type: object
                      required: [table, column, records]
                      properties: {table: {type: string}, column: {type: [string, 'null']}, records: {type: integer}}
        default: {$ref: '#/components/responses/Error'}
  /admin/linked:
    get:
      summary: How the linked tables stand
      responses:
        '200':
          description: A row for each linked table, and for each other table that is paused with one
          content:
            application/json:
              schema:
                type: object
                required: [tables]
                properties:
                  tables:
                    type: array
                    items:
                      type: object
                      required: [table, sqlTable, paused, backlog, hidden, problemCount, problems]
                      properties:
                        table: {type: string}
                        sqlTable: {type: [string, 'null']}
                        paused: {type: [string, 'null'], description: Why it is paused}
                        backlog: {type: integer}
                        hidden: {type: integer}
                        problemCount: {type: integer}
                        problems:
                          type: array
                          items: {type: object, required: [key, id, problem, hidden], properties: {key: {type: string}, id: {type: string}, problem: {type: string}, hidden: {type: boolean}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/search:
    get:
      summary: Users by the start of their name, and entries by their id
      parameters:
        - {name: q, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: At most 50 of each
          content:
            application/json:
              schema:
                type: object
                required: [users, entries]
                properties: {users: {type: array, items: {type: string}}, entries: {type: array, items: {$ref: '#/components/schemas/Entry'}}}
        default: {$ref: '#/components/responses/Error'}
  /admin/user:
    get:
      summary: The scopes that a user reads or once read
      parameters:
        - {name: user, in: query, required: true, schema: {type: string}}
      responses:
        '200':
          description: The role none marks a revoke
          content:
            application/json:
              schema:
                type: object
                required: [scopes]
                properties:
                  scopes:
                    type: array
                    items:
                      type: object
                      properties: {scope: {type: string}, role: {enum: [none, reader, writer, owner]}, updateCount: {type: integer}, writtenAt: {type: [integer, 'null']}}
        default: {$ref: '#/components/responses/Error'}
  /admin/scope:
    get:
      summary: A scope's grants, and 50 of its entries with the newest first
      parameters:
        - {name: scope, in: query, required: true, schema: {type: string}}
        - {name: before, in: query, description: The next of the answer before, schema: {type: integer}}
      responses:
        '200':
          description: One page
          content:
            application/json:
              schema:
                type: object
                required: [grants, entries, next]
                properties:
                  grants:
                    type: array
                    items:
                      type: object
                      properties: {user: {type: string}, role: {enum: [reader, writer, owner]}, from: {type: [string, 'null'], description: 'creator, membership, or the outer scope'}, beganAtUsn: {type: integer}, endedAtUsn: {type: [integer, 'null']}, beganAt: {type: [integer, 'null']}, endedAt: {type: [integer, 'null']}}
                  entries: {type: array, items: {$ref: '#/components/schemas/Entry'}}
                  next: {type: [integer, 'null']}
        default: {$ref: '#/components/responses/Error'}
  /admin/commits:
    get:
      summary: The last 50 commits, of the store or of one scope
      parameters:
        - {name: scope, in: query, schema: {type: string}}
      responses:
        '200':
          description: The newest first
          content: {application/json: {schema: {type: object, required: [commits], properties: {commits: {type: array, items: {$ref: '#/components/schemas/Commit'}}}}}}
        default: {$ref: '#/components/responses/Error'}
components:
  securitySchemes:
    token: {type: http, scheme: bearer, bearerFormat: JWT}
  parameters:
    Cursor: {name: last_pulled_at, in: query, description: The timestamp of the last pull. It is a cursor and not a time, schema: {type: integer}}
    Since: {name: since, in: query, description: The last cursor received, schema: {type: integer}}
    SchemaVersion: {name: schema_version, in: query, schema: {type: integer}}
    Device: {name: device, in: query, description: A random id that is made at each start of the app and never stored, schema: {type: string, maxLength: 128}}
    Push: {name: push, in: query, description: A random id. The push then takes effect once, schema: {type: string}}
    Confirm: {name: confirm, in: query, description: The id of an earlier push whose outcome the device has stored, schema: {type: string}}
    Partial: {name: partial, in: query, description: Store the rest when some records are refused, schema: {type: boolean}}
  responses:
    Error:
      description: 400, 401, 403, 404, 409, 413, 422, 429, 500 or 503
      headers:
        Retry-After: {description: Seconds; with 429 and 503, schema: {type: integer}}
      content:
        application/json:
          schema:
            type: object
            required: [error, message]
            properties:
              error: {enum: [bad_request, unauthorized, forbidden, not_found, not_uploaded, conflict, too_large, schema_too_new, too_many_requests, unavailable, storage, internal]}
              message: {type: string}
              limit: {type: integer}
              offset: {type: integer, description: Of a file; how many of its bytes the server has}
              records: {type: array, items: {$ref: '#/components/schemas/Version'}}
              conflicts: {type: array, items: {$ref: '#/components/schemas/Version'}}
  schemas:
    Record:
      type: object
      description: An id and any of the table's columns
      additionalProperties: {type: [string, number, boolean, 'null']}
    Changes:
      type: object
      description: By table
      additionalProperties:
        type: object
        properties:
          created: {type: array, items: {$ref: '#/components/schemas/Record'}}
          updated: {type: array, items: {$ref: '#/components/schemas/Record'}}
          deleted: {type: array, items: {type: string}}
    Version:
      type: object
      required: [table, id]
      properties: {table: {type: string}, id: {type: string}, scope: {type: string}, usn: {type: integer}, record: {$ref: '#/components/schemas/Record'}, deleted: {type: boolean}}
    Destroyed: {type: array, items: {$ref: '#/components/schemas/Version'}, description: Records that were accepted and went at once with a deleted parent}
    Role: {enum: [none, reader, writer, owner]}
    SentId: {type: [string, number, boolean, 'null'], description: 'A string, unless a change was rejected for having another id'}
    Result:
      type: object
      required: [table, id]
      properties:
        table: {type: string}
        id: {$ref: '#/components/schemas/SentId'}
        scope: {type: string}
        usn: {type: integer}
        record: {$ref: '#/components/schemas/Record'}
        deleted: {type: boolean}
        error: {enum: [bad_request, forbidden, conflict, too_large]}
        message: {type: string}
    Entry:
      type: object
      required: [scope, table, id, usn, state, bytes, json]
      properties:
        scope: {type: string}
        table: {type: string}
        id: {type: string}
        usn: {type: integer}
        state: {enum: [live, deleted, elsewhere]}
        bytes: {type: integer}
        json: {type: [string, 'null'], description: 'The record, if it is live and has at most 8,192 bytes'}
        commit: {anyOf: [{$ref: '#/components/schemas/Commit'}, {type: 'null'}]}
    Commit:
      type: object
      properties: {time: {type: integer}, scope: {type: string}, changes: {type: integer}, usn: {type: integer}, user: {type: [string, 'null']}, device: {type: [string, 'null']}}
