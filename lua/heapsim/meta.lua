---@meta heapsim
-- The public API, for editors and for heapsim.help. This file is never run. The first line of each
-- comment is its summary in the overview.

---@alias heapsim.Size integer|string a number of bytes: 100, "64K", "2MiB", "0x400"
---@alias heapsim.Fit "first"|"best"|"worst"|"next"|fun(holes: heapsim.Block[], n: integer): heapsim.Block?
---@alias heapsim.Model string|heapsim.Allocator|heapsim.Options
---@alias heapsim.Reason "exhausted"|"fragmented"
---@alias heapsim.Place integer|string a block's address, or its name
---@alias heapsim.Mark fun(root: integer|string, name?: any)
---@alias heapsim.Roots table<any, integer|string>|fun(mark: heapsim.Mark)

---@class heapsim.Options
---@field model? string|heapsim.Allocator
---@field size? heapsim.Size # the heap's bytes, such as 100 or 64K
---@field auto_collect? boolean # collect when a request fails
---@field counting? boolean # count references
---@field stress? boolean # collect before every request
---@field fit? heapsim.Fit # which free block is taken
---@field base? heapsim.Size # the first address
---@field header? heapsim.Size # bytes before each payload
---@field align? heapsim.Size # sizes round up to a multiple
---@field tag? 1|2|4|8 # bytes in a header or footer
---@field scrub? boolean # zero what is freed
---@field order? "address"|"smallest"|"largest"|"lifo"|"fifo" # of the free list
---@field coalesce? boolean # merge free neighbours
---@field pointer? 4|8 # bytes in a pointer
---@field min_block? heapsim.Size # the smallest block
---@field split? heapsim.Size|"never" # the least rest that is split off
---@field place? "low"|"high" # which end of a free block
---@field word? 2|4|8 # bytes in a word
---@field footer? "all"|"free"|"none" # which blocks have one
---@field prev_bit? boolean # a bit for the block before
---@field list? "implicit"|"lifo"|"address" # the kind of free list
---@field pad? boolean # round as FreeRTOS 10.5 does
---@field regions? string|heapsim.Size[] # areas that never merge

---@class heapsim.Block
---@field address integer of the payload
---@field size integer the payload's capacity
---@field free boolean
---@field state? "other"|"swept" between the blocks of your own allocator; or held back under stress
---@field start integer of the header
---@field extent integer with header and footer
---@field requested integer 0 if free
---@field tag integer -1 if free
---@field data? integer
---@field marked boolean
---@field name? string
---@field links? (integer|false)[] its fields, on a heap that uses them
---@field count? integer on a counting heap
---@field color? "white"|"grey"|"black" once a cycle has begun
---@field age? "young"|"old" once there has been a minor collection

---@class heapsim.Stats
---@field size integer
---@field live integer
---@field peak_live integer
---@field free_bytes integer
---@field largest_free integer
---@field allocated_blocks integer
---@field free_blocks integer
---@field overhead integer
---@field footprint integer
---@field swept_blocks? integer under stress
---@field fragmentation number
---@field failures integer
---@field searched? integer

---@class heapsim.Hooks
---@field trace? fun(address: integer, mark: heapsim.Mark)
---@field on_mark? fun(address: integer)
---@field on_free? fun(address: integer, size: integer)
---@field on_copy? fun(from: integer, to: integer)
---@field order? "breadth"|"depth"|"stack"
---@field conservative? boolean
---@field barrier? "dijkstra"|"steele"|"yuasa"|"none"

---@alias heapsim.Sweep {freed: integer[], bytes: integer?, lost: integer[]?, remembered: integer[]?}
---@alias heapsim.Cell {key: integer?, next: integer, mark: 0|1}
---@alias heapsim.SizingOptions {step?: heapsim.Size, progress?: heapsim.OnRun, device?: heapsim.Device|string}
---@alias heapsim.OnRun fun(size: integer, run: integer)
---@alias heapsim.ReplayOptions {progress?: fun(done: integer), device?: heapsim.Device|string, sites?: boolean}

---@class heapsim.Sizing
---@field size integer the smallest heap found to fit
---@field least? integer no smaller heap fits the trace
---@field safe? integer every heap from here up fits
---@field proved boolean whether that holds for every larger size, not only those tried
---@field proved_from? integer every heap from here up is proved to fit; safe, if that is proved
---@field checked? integer if not, every size up to this one was tried
---@field varies? boolean whether the program's requests differ between runs
---@field tried integer sizes from size to safe
---@field failed integer how many of those fail
---@field step integer
---@field runs integer
---@field calls? integer those that the program was sized for
---@field growth? heapsim.Growth[]
---@field calls_left? integer about how many more the safe size holds, if the program grows
---@field missed_input? boolean
---@field warning? string if small heaps made the allocator fail as it opened

---@class heapsim.Shortage
---@field requested integer
---@field needed integer the extent of a free block that would have served
---@field free_bytes integer
---@field free_blocks integer
---@field largest_free integer

---@class heapsim.Site
---@field file? string
---@field line? integer
---@field caller? string
---@field what? "code"|"state"|"unknown"
---@field blocks? integer
---@field bytes? integer

---@class heapsim.Pin: heapsim.Site
---@field address integer
---@field size integer
---@field extent integer
---@field operation? integer of a trace: the one that placed it
---@field trace_line? integer and that one's line

---@class heapsim.Outcome
---@field sites? heapsim.Site[] at the failure, or else at the peak
---@field pins? heapsim.Pin[]
---@field ok boolean
---@field size integer
---@field peak_live integer
---@field footprint integer
---@field error? string
---@field shortage? heapsim.Shortage
---@field line? integer

---@class heapsim.Replay: heapsim.Outcome
---@field ops integer
---@field live integer
---@field utilization number
---@field fingerprint integer
---@field seconds number
---@field failed_at? integer
---@field reason? heapsim.Reason|"limit"
---@field warning? string if the model adds a header to logged sizes that seem to include one, or for `unaligned`
---@field unaligned? integer blocks of a device's allocator that were not aligned to a pointer

---@class heapsim.Growth: heapsim.Site
---@field bytes_per_call number

---@class heapsim.Hosted: heapsim.Outcome
---@field reason? heapsim.Reason|"error"|"steps"
---@field failures integer
---@field file? string
---@field unmet integer refused requests that no collection made room for
---@field collected? boolean whether Lua collected before the request that ended it
---@field missed_input? boolean
---@field exit_code? integer
---@field phase? "opening"|"setup"|"compiling"|"main"|"call"|"closing" where it failed
---@field calls? integer those begun
---@field idle? (string|true)[] the values of `call` for functions none of which ran
---@field unshrunk? integer blocks that could not shrink, before Lua 5.4
---@field live? integer the bytes of all its sites
---@field growth? heapsim.Growth[]
---@field calls_left? integer about how many more calls the heap holds, fragmentation aside
---@field trace? heapsim.Trace

---@class heapsim.Program
---@field source? string
---@field file? string
---@field name? string for messages and arg[0]
---@field args? (string|number)[]
---@field max_steps? integer
---@field record? boolean
---@field sites? boolean find who holds the memory
---@field input? string its standard input
---@field output? file*|boolean
---@field libs? string[] the standard libraries to open
---@field setup? string a file that runs first
---@field call? string|boolean the function to call after the script
---@field times? integer
---@field collect? boolean a full collection after each call
---@field precompile? boolean
---@field seed? integer
---@field device? heapsim.Device|string

--- The fields of a program that it has are defaults.
---@class heapsim.Device: heapsim.Program
---@field lua? string the folder of its source
---@field sources? string|string[] more C files to build with its Lua
---@field exclude? string|string[] names of files beside lua.h to leave out
---@field pointers? 32|64
---@field numbers? 32|64
---@field cc? string|string[]
---@field cflags? string|string[]
---@field run? string|string[] the emulator
---@field timeout? number seconds
---@field allocator? string|string[] C files
---@field align? integer what its addresses must be multiples of
---@field model? string

---@alias heapsim.Allocator heapsim.OwnModel

---@class heapsim.AllocatorOptions
---@field size? heapsim.Size
---@field align? integer
---@field name? string
---@field names? {open: string?, alloc: string, free: string, realloc: string?}
---@field cc? string|string[]
---@field cflags? string|string[]
---@field pointers? 32|64
---@field run? string|string[]

--- The bytes of a heap, as an allocator in Lua has them.
---@class heapsim.Memory
---@operator len: integer
---@field get fun(memory: heapsim.Memory, address: integer, bytes?: integer): integer
---@field put fun(memory: heapsim.Memory, address: integer, value: integer, bytes?: integer)
---@field copy fun(memory: heapsim.Memory, to: integer, from: integer, n: integer)

---@class heapsim.TestOptions
---@field traces? (string|heapsim.Trace)[]
---@field seed? integer
---@field runs? integer
---@field progress? fun(run: integer, runs: integer)
---@field given? string|table for a collector, the one graph to try
---@field roots? string[]

---@class heapsim.Fault
---@field kind string
---@field message string
---@field script string
---@field file? string
---@field line? integer
---@field steps? {op: string, name: string?, size: integer?, address: integer?}[]
---@field exhausted? true
---@field given? string a collector's graph, as a table for h:given
---@field blocks? integer
---@field roots? string[]

---@alias heapsim.Score {trace: string, ok: boolean, utilization: number?, ops_per_second: number?, error: string?}

---@class heapsim.TestResult
---@field ok? boolean
---@field name string
---@field seed integer
---@field runs integer
---@field faults? heapsim.Fault[]
---@field notes {kind: string, message: string, steps: table[]}[]
---@field scores heapsim.Score[]

---@class heapsim
local heapsim = {}

---@class heapsim.Machine
local Machine = {}

---@class heapsim.Heap: heapsim.Machine
local Heap = {}

---@class heapsim.Cells: heapsim.Machine
local Cells = {}

---@class heapsim.Trace
---@operator len: integer
local Trace = {}

-- Making heaps:

--- Descriptors in a doubly linked list.
--- By default split is header + align.
--- It costs memory by its blocks, not its size, which may be up to 2^48.
--- Example: heapsim.list {size = 100, fit = "best"}
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.list(options) end

--- Boundary tags in the heap's own bytes.
--- By default tag is the smallest that can hold the size.
---@param options? heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.implicit(options) end

--- A header word per block, merged lazily.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.pool(options) end

--- The textbook's explicit free list.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.freelist(options) end

--- FreeRTOS's heap_4 and heap_5, address for address.
--- Its size is configTOTAL_HEAP_SIZE; regions make it heap_5.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.heap4(options) end

--- Two-level segregated fit.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.tlsf(options) end

--- Binary buddies.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.buddy(options) end

--- The blocks of CS:APP and its courses.
--- The defaults of align, base, prev_bit and min_block follow from the other options.
---@param options heapsim.Size|heapsim.Options
---@return heapsim.Heap
function heapsim.csapp(options) end

--- The names of the models, as an array.
--- heapsim.help "list" shows a model's options, and heapsim.help "fit" the models
--- that take an option.
---@type string[]
heapsim.models = {}

--- Any model from its string, or a heap of your own allocator.
--- Example: heapsim.new "list,fit=best,size=100"
---@param model heapsim.Model # such as "list,fit=best,size=64K"
---@param size? heapsim.Size
---@return heapsim.Heap
function heapsim.new(model, size) end

--- The cell machine: linked lists in an array.
--- Options: size = 10, lists = {"L1", "L2"}, auto_collect = false.
--- Example: heapsim.cells {size = 10, lists = {"A", "B"}}
---@param options? integer|{size?: integer, lists?: string[], auto_collect?: boolean}
---@return heapsim.Cells
function heapsim.cells(options) end

-- Heaps:

--- Allocates a block.
--- Running out is a result: nil, a message, and "exhausted" or "fragmented"
--- (enough bytes are free, but no one block is large enough).
--- Example: a = h:alloc(20)
---@param size heapsim.Size
---@param data? integer # kept with the block
---@return integer? address
---@return string? message
---@return heapsim.Reason? reason
function Heap:alloc(size, data) end

--- Frees a block.
---@param address heapsim.Place # as alloc returned it
function Heap:free(address) end

--- Resizes a block, in place if it can.
--- Contents, tag, data and links follow it. On failure it stays as it was.
---@param address integer
---@param size heapsim.Size
---@return integer? address
---@return string? message
---@return heapsim.Reason? reason
function Heap:realloc(address, size) end

--- A block's tag.
--- Tags count allocations from 1 and are never reused.
---@param address integer
---@return integer
function Heap:tag(address) end

--- Frees the block with this tag.
---@param tag integer
function Heap:free_tag(tag) end

--- Writes bytes into payload, allocated or free.
--- It is refused whole if it would touch the allocator's own bytes.
--- Example: h:write(a, "text")
---@param address integer
---@param bytes string
function Heap:write(address, bytes) end

--- Reads any bytes of the heap.
---@param address integer
---@param length integer
---@return string
function Heap:read(address, length) end

--- The blocks, by address.
--- Each has address, size, free, start, extent, requested, tag, data, marked.
---@param from? integer # begin with the block that holds this byte
---@param count? integer # list at most so many
---@return heapsim.Block[]
function Heap:blocks(from, count) end

--- The block that holds an address, as blocks gives it; or nil.
---@param address heapsim.Place
---@return heapsim.Block?
function Heap:block(address) end

--- Live, free and wasted bytes, and more.
--- The fields: size, live, peak_live, free_bytes, largest_free, overhead,
--- allocated_blocks, free_blocks, footprint, fragmentation, failures.
---@return heapsim.Stats
function Heap:stats() end

--- The model's name and the value of each option.
---@return heapsim.Options|{model: string}
function Heap:options() end

--- Merges the free blocks that a pool has left apart.
---@return integer # the largest request that now fits
function Heap:optimize() end

--- An explicit free list, in its order.
---@return integer[][] # {start, extent} pairs
function Heap:free_list() end

--- A csapp heap's words, which print in hexadecimal.
--- A role is header, footer, next, previous, payload or padding.
---@param from? heapsim.Place # begin with the block that holds this byte
---@param count? integer # list the words of at most so many blocks
---@return {address: integer, value: integer, role: string}[]
function Heap:words(from, count) end

--- Makes one block refer to another.
--- The link dies with either block. The heap's table does not show it;
--- h:map {links = true} does, as do h:svg and h:dot.
---@param from heapsim.Place
---@param to heapsim.Place
---@param options? {weak: boolean?} # no collector follows a weak one
function Heap:link(from, to, options) end

--- Removes a link.
---@param from heapsim.Place
---@param to heapsim.Place
---@return integer[]? # on a counting heap, the blocks that this freed
function Heap:unlink(from, to) end

--- Stores a reference in a numbered field.
--- Fields have an order, and two may share a target. One whose target is freed
--- becomes nil.
--- Example: h:set(a, 1, b)
---@param block heapsim.Place
---@param field integer # from 1
---@param target? heapsim.Place # nil empties the field
---@param options? {weak: boolean?}
---@return integer[]? # on a counting heap, the blocks that this freed
function Heap:set(block, field, target, options) end

--- The target of a field.
---@param block heapsim.Place
---@param field integer
---@return integer?
function Heap:get(block, field) end

--- Names a block, or asks for its name.
--- A name may stand wherever an address is taken. It is unique, does not read
--- as a number, moves with its block and dies with it.
--- Example: h:name(h:alloc(20), "A")
---@param address heapsim.Place
---@param name? string|false # false takes the name away
---@return integer|string? # the address; or, if no name is given, the name
function Heap:name(address, name) end

--- The address of the block with this name.
---@param name string
---@return integer? address
---@return string? message
---@return "not_found"? reason
function Heap:at(name) end

--- The blocks that a block's fields and links refer to.
---@param address heapsim.Place
---@return integer[] # ascending
function Heap:links(address) end

--- Collects, then slides the live blocks down.
--- Contents, tags, data and links move with them. With no roots, given or
--- standing, every block is kept. Buddy heaps cannot do this.
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return table<integer, integer> # the new address of each live block, by the old
function Heap:compact(roots, hooks) end

-- The other collectors:

--- Copies what the roots reach into a new heap.
--- Cheney's order: all roots, then a scan of the copies. Hooks: on_copy(from, to),
--- trace, and order = "depth" for a recursive copier. This heap is unchanged.
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return heapsim.Heap? to
---@return table<integer, integer>|string moves # new addresses by old; or a message
function Heap:copy(roots, hooks) end

--- Adds a hold on a block of a counting heap.
--- With the option counting, a block's count is its holds plus the references to
--- it. alloc gives one hold, and held blocks are roots of every collection.
---@param address heapsim.Place
function Heap:retain(address) end

--- Drops a hold, and frees what is then uncounted.
---@param address heapsim.Place
---@return integer[] # the freed blocks, in order
function Heap:release(address) end

--- A block's count.
---@param address heapsim.Place
---@return integer
function Heap:count(address) end

--- Starts an incremental cycle by greying the roots.
--- The hook barrier is "dijkstra" (default), "steele", "yuasa" or "none".
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer # how many blocks are grey
function Heap:begin(roots, hooks) end

--- Blackens the oldest grey blocks.
--- Between steps the heap may be changed. New blocks are black.
---@param count? integer # default 1
---@return integer # how many blocks are grey
function Heap:step(count) end

--- Completes the cycle, and sweeps.
--- It first greys the roots again, unless the barrier is "yuasa".
---@param roots? heapsim.Roots # by default those of begin
---@param hooks? heapsim.Hooks # likewise
---@return heapsim.Sweep # {freed, bytes, lost}: lost were freed although reachable
function Heap:finish(roots, hooks) end

--- Collects the young blocks only.
--- A block that has survived any collection is old, and keeps what it refers to.
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep # {freed, bytes, remembered}
function Heap:minor(roots, hooks) end

-- The cell machine:

--- Appends the first free cell to a list.
--- Example: c:insert("L1", 5)
---@param list string
---@param key integer
---@return integer? cell
---@return string? message
---@return "exhausted"? reason
function Cells:insert(list, key) end

--- Unlinks the first cell with this key.
--- The cell keeps its key and next, and is garbage until a collection.
---@param list string
---@param key integer
---@return integer? cell
---@return string? message
---@return "not_found"? reason
function Cells:delete(list, key) end

--- Every cell's key, next and mark.
---@param first? integer
---@param count? integer
---@return heapsim.Cell[]
function Cells:cells(first, count) end

--- The first cell of a list or of "Free", or -1.
---@param list string
---@return integer
function Cells:head(list) end

--- A list's keys, in order.
---@param list string
---@return integer[]
function Cells:keys(list) end

-- Heaps and the cell machine alike:

--- Marks what the roots reach, and frees the rest.
--- Roots are a table of addresses, or a function that calls mark(address) for
--- each; {} frees everything. For cells they are names of lists, by default
--- all. Hooks: trace(address, mark) adds references, on_mark(address) and
--- on_free(address, size) look on, and order = "depth" marks as recursion would.
--- A callback may read the heap but not change it.
--- Example: h:collect {a, b}
---@param roots? heapsim.Roots # by default those of set_roots
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep # {freed = {addresses}, bytes}
function Machine:collect(roots, hooks) end

--- Only marks.
--- Marks show in the table, and add up until a sweep.
--- Example: h:mark {a, b}
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks
---@return integer # how many were newly marked
function Machine:mark(roots, hooks) end

--- Frees what is unmarked, and clears the marks.
---@param hooks? heapsim.Hooks
---@return heapsim.Sweep # {freed = {addresses}, bytes}
function Machine:sweep(hooks) end

--- Registers standing roots.
--- With the option auto_collect, a failing request collects from them and
--- retries once. A table is read anew at each collection.
--- Example: h:set_roots {a, b}
---@param roots? heapsim.Roots # nil removes them
---@param hooks? heapsim.Hooks
function Machine:set_roots(roots, hooks) end

--- What a collection would keep and free.
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks # only trace is used
---@return integer[] live
---@return integer[] garbage
function Machine:reachable(roots, hooks) end

--- A shortest path from a root to a block, or nil.
---@param address heapsim.Place
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks # only trace is used
---@return integer[]? path
---@return any? key # the root's
function Machine:why(address, roots, hooks) end

--- Puts a new one into the state that a table shows.
--- A heap's row needs a size or an extent, and what follows the last is free.
--- A state that the model cannot have is refused, and changes nothing.
---@generic T
---@param self T
---@param given string|table
---@return T
function Machine:given(given) end

--- Raises with a diff unless memory matches a table.
--- Give any of the columns, in any order, with * for any value.
---@generic T
---@param self T
---@param expected string|table
---@return T
function Machine:expect(expected) end

--- Verifies every invariant.
---@return true? ok
---@return string? message
function Machine:check() end

--- An independent copy.
---@generic T
---@param self T
---@return T
function Machine:clone() end

--- Releases the memory now.
function Machine:close() end

--- A bar for the terminal.
--- Example: h:map {width = 60, links = true}
---@param options? {width?: integer, color?: boolean, links?: boolean} # links lists what refers to what
---@return string
function Machine:map(options) end

--- A picture to scale.
--- With a path first, it is saved there, and the result is true or nil, message.
--- Example: h:svg("heap.svg", {width = 600})
---@param options? {width?: integer, title?: string}
---@return string
---@overload fun(self: heapsim.Machine, path: string, options?: table): true?, string?
function Machine:svg(options) end

--- The reference graph, for Graphviz.
--- With a path first, it is saved there, and the result is true or nil, message.
--- Example: h:dot {a, b} or h:dot("heap.dot", {a, b})
---@param roots? heapsim.Roots
---@param hooks? heapsim.Hooks # only trace is used
---@return string
---@overload fun(self: heapsim.Machine, path: string, roots?: heapsim.Roots, hooks?: heapsim.Hooks): true?, string?
function Machine:dot(roots, hooks) end

--- Starts a history, for html.
---@generic T
---@param self T
---@return T
function Machine:record() end

--- A page that steps through the history.
--- With a path first, it is saved there, and the result is true or nil, message.
--- Example: h:html("steps.html", {title = "Merging"})
---@param options? {title?: string}
---@return string
---@overload fun(self: heapsim.Machine, path: string, options?: table): true?, string?
function Machine:html(options) end

-- Your own code:

--- Your allocator, in Lua or in C, as a model.
--- In Lua it is a table with open(memory), alloc(n), free(address), and perhaps
--- realloc and check. In C it is a course's file, such as the malloc lab's mm.c.
--- Options: size, align = 8, name; for C also names, cc, cflags, pointers, run.
---@param source string|string[]|table
---@param options? heapsim.AllocatorOptions
---@return heapsim.Allocator
function heapsim.allocator(source, options) end

--- Finds the smallest cases that break an allocator or a collector.
--- A collector is {collector = function(h, roots)}, or a file that returns that.
--- Print the result for a report. Options: traces, seed = 1, runs, progress.
---@param subject heapsim.Model|table
---@param options? heapsim.TestOptions
---@return heapsim.TestResult # ok, faults, notes, scores
function heapsim.test(subject, options) end

--- Forgets all blocks, and calls mm_init or myinit again.
function Heap:restart() end

-- Real programs:

---@alias heapsim.Patterns {alloc?: string, realloc?: string, free?: string, failed?: string}

---@class heapsim.LoadOptions
---@field pid? integer
---@field lenient? boolean
---@field patterns? heapsim.Patterns
---@field overhead? integer
---@field progress? fun(bytes: integer)

--- Traces of real programs.
--- t = heapsim.trace.load(path) reads one, and t:replay(model) places it.
heapsim.trace = {}

--- Reads a .rep, mtrace or valgrind trace, or a device's log.
--- #t is its number of operations. pid picks a process of a log, lenient mends
--- a faulty .rep file, and patterns give your own wording: {alloc =
--- "M {address} {size}", free = "F {address}"}. overhead is the bytes of the
--- allocator's own that each logged size includes.
---@param path string # "-" is standard input
---@param options? heapsim.LoadOptions
---@return heapsim.Trace? trace
---@return string? message
function heapsim.trace.load(path, options) end

--- Places the trace on a model.
--- It stops at the first failure. A model without a size gets an ample one.
--- Example: t:replay "list,fit=best,size=64K"
---@param model heapsim.Model
---@param options? heapsim.ReplayOptions
---@return heapsim.Replay # ok, peak_live, footprint, failed_at, reason, ...
function Trace:replay(model, options) end

--- An ordinary heap, after so many operations.
---@param model heapsim.Model
---@param count integer
---@return heapsim.Heap? heap
---@return string? message
---@return heapsim.Reason? reason
function Trace:heap_at(model, count) end

--- The heap that the trace needs.
--- size is the smallest found that fits, and none under least does. From safe
--- up every size fits, if proved is true; else every size that was tried.
--- From proved_from up, every size is proved to fit.
---@param model heapsim.Model
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing? sizing # {size, least, safe, proved, tried, failed, ...}
---@return string? message
function Trace:smallest(model, options) end

--- Writes the trace as a .rep file.
---@param path string
---@return true? ok
---@return string? message
function Trace:save(path) end

--- The trace's format, counts and live bytes.
---@return table
function Trace:stats() end

--- What was dropped or supplied in reading a log.
---@return string[]
function Trace:warnings() end

--- The requests that failed in the recorded program, each after so many operations.
---@return {line: integer, after: integer, size: integer}[]
function Trace:failures() end

--- Releases the memory now.
function Trace:close() end

--- Runs a Lua program inside a heap.
--- The program has source or file, and may have args, max_steps, record, name
--- and output (a file, or false for silence). libs, setup, call, times, collect
--- and precompile run it as firmware does, and device on the firmware's own Lua.
--- sites finds who holds the memory.
--- Example: heapsim.host("tlsf,size=1M", {file = "main.lua"})
---@param model heapsim.Model # with a size
---@param program heapsim.Program
---@return heapsim.Hosted # ok, error, reason, peak_live, footprint, trace, ...
function heapsim.host(model, program) end

--- The heap that a Lua program needs.
--- From safe up no request is refused; size is the smallest found to run, with
--- emergency collections. The program is run some dozens of times, silently. It
--- does not fit a heap in which it runs out of memory, even if it catches that.
---@param model heapsim.Model
---@param program heapsim.Program
---@param options? heapsim.SizingOptions
---@return heapsim.Sizing? sizing # {size, safe, proved, tried, failed, ...}
---@return string? message
function heapsim.smallest(model, program, options) end

-- The module:

--- This overview, or more on one topic.
--- Example: heapsim.help "alloc"
---@param topic? string
---@return string
function heapsim.help(topic) end

--- The version of heapsim, as a string of three numbers.
---@type string
heapsim._VERSION = ""

return heapsim
