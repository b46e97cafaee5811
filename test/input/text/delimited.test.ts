import { describe, expect, test } from 'vitest';
import { imported, read, rows } from './reading.js';

describe('quotes', () => {
  test.each([
    ['key\tmeaning\n!\tbang\n"\tditto\n#\thash\n12"\tvinyl\nzebra\tanimal\n', '.tsv', 5],
    ['word,\n",\n,12"\n', '.csv', 2],
    ['key,meaning\n",ditto\n12",vinyl\n', '.csv', 2],
    ['word\n"\n#\n12"\nzebra\n', '.csv', 4],
  ])(
    'that may have swallowed rows are refused until an option settles it: %j',
    async (text, extension, count) => {
      await expect(read(text, extension)).rejects.toThrow(
        /quotes join lines \d to \d.*quote: false.*quote: '"'/,
      );
      expect((await read(text, extension, { quote: false })).rows).toBe(count);
      const quoted = await read(text, extension, { quote: '"' });
      expect(quoted.rows).toBeLessThan(count);
      expect(quoted.notices.join()).not.toMatch(/quotes/);
    },
  );

  test('in a ragged file too', async () => {
    const text = 'key\tmeaning\n"\tditto\n#\n12"\tvinyl\n';
    await expect(read(text, '.tsv', { ragged: true })).rejects.toThrow(/quote: false/);
  });

  test.each([
    ['key,value\na,"x\ny,z"\n', '.csv'],
    ['key\tvalue\na\t"x\ny\tz"\n', '.tsv'],
    ['key\tvalue\na\t"x\ny\tz"\nb\t"say ""hi"""\n', '.tsv'],
  ])('that more likely enclose a field get a notice: %j', async (text, extension) => {
    const { table, notices } = await read(text, extension);
    expect(table[1][1]).toMatch(/^x\ny.z$/);
    expect(notices).toEqual([expect.stringMatching(/lines 2 to 3.*quote: false/)]);
  });

  test.each([
    ['key,value\na,"one\ntwo, three"\n', '.csv', ['a', 'one\ntwo, three']],
    ['"key","value"\n"a","x\ny,z"\n', '.csv', ['a', 'x\ny,z']],
    ['key\tvalue\na\t"x\ty\nz"\n', '.tsv', ['a', 'x\ty\nz']],
    ['key\tvalue\na\t"\nx\n"\n', '.tsv', ['a', '\nx\n'], 1],
    ['key, value\napple, "a fruit, red"\n', '.csv', ['apple', 'a fruit, red']],
    ['key ; value\n "a;b" ; "c ""d"""  \n', '.csv', ['a;b', 'c "d"']],
    ['key,value\n5" disk,"line1\nline2"\n', '.csv', ['5" disk', 'line1\nline2']],
    ['key,value\n"line1\nline2",5" disk\n', '.csv', ['line1\nline2', '5" disk']],
    ['key,value\na, "open\nb,c\n', '.csv', ['a', ' "open'], 1],
  ])('are read as meant: %j', async (text, extension, row, spaceNotices = 0) => {
    const { table, notices } = await read(text, extension);
    expect(table.slice(0, 2)).toEqual([['key', 'value'], row]);
    expect(notices).toEqual(Array(spaceNotices).fill(expect.stringMatching(/kept the spaces/)));
  });

  test('that are escaped with a backslash are kept, with a notice', async () => {
    const { table, notices } = await read('key,value\na,"say \\"hi\\" now"\n', '.csv');
    expect(table[1]).toEqual(['a', '"say \\"hi\\" now"']);
    expect(notices).toEqual([expect.stringMatching(/line 2 .*not doubled/)]);
  });

  test('and the delimiter may be any text', async () => {
    const text = 'key→→value\n«a→→««b«→→c→d\n';
    expect((await imported(text, '.csv', { delimiter: '→→', quote: '«' }))[1]).toEqual(['a→→«b', 'c→d']);
  });

  test('keep a CRLF on request, and where it is not the line end of the file', async () => {
    const value = async (...args) => (await imported(...args))[1][1];
    expect(await value('key,value\r\na,"x\r\ny"\r\n', '.csv')).toBe('x\ny');
    expect(await value('key,value\r\na,"x\r\ny"\r\n', '.csv', { keepLineEnds: true })).toBe('x\r\ny');
    expect(await value('key,value\na,"x\r\ny"\n', '.csv')).toBe('x\r\ny');
  });
});

describe('the first row', () => {
  test.each([
    'word,meaning\napple,a fruit\n',
    'Wort;Bedeutung\nApfel;Frucht\n',
    'sensor,celsius\nroof,12.5\n',
    'zipCode,first_name\nx,y\n',
    'k,v\napple,red\npear,green\nplum,blue\n',
    '#,name\n1,a\n2,b\n',
    '#word,meaning\napple,fruit\n',
    'genres\nAction|Drama\nComedy|Romance\n',
  ])('gets no notice where it is evidently a header: %j', async (text) => {
    expect(await read(text, '.csv')).toMatchObject({ notices: [], rows: text.split('\n').length - 2 });
  });

  test.each([
    ['apple\ta fruit\nbanana\tyellow\ncherry\tred\n', '.txt', /headers: false/],
    ['apple,fruit\nbanana,yellow\n', '.csv', /headers: false/],
    ['1,one\n2,two\n', '-', /headers: false/],
    ['account,compte\nbridge,pont\ncloud,nuage\n', '.csv', /headers: false/],
    ['name,nom\nnose,nez\n', '.csv', /headers: false/],
    ['account\nbridge\n', '.csv', /headers: false/],
    ['word\ta unit of language\nzebra\tan animal\n', '.tsv', /headers: false/],
    ['apple\nbanana\n', '.csv', /headers: false/],
    ['aardvark\t\nabacus\t\nabbey\ta church\nable\tcapable\n', '.tsv', /headers: false/],
    ['Aachen\t\nBerlin\tcapital\nBonn\tcity\n', '.tsv', /headers: false/],
    ['ice cream,\nhot dog,sausage\nfig,fruit\n', '.csv', /headers: false/],
    ['# comment, with comma\nword,meaning\na,b\n', '.csv', /comment.*skipLines: 1/],
    ['// by A, B\n// for C,D\nword,meaning\n', '.csv', /comment.*skipLines: 2/],
  ])('stays the header where it may not be one, with a notice: %j', async (text, extension, notice) => {
    const count = text.split('\n').length - 2;
    expect(await read(text, extension)).toMatchObject({
      notices: [expect.stringMatching(notice)],
      rows: count,
    });
    const confirmed = await read(text, extension, { headers: true });
    expect(confirmed.rows).toBe(count);
    expect(confirmed.notices.filter((notice) => !notice.includes('as data'))).toEqual([]);
    expect((await read(text, extension, { headers: false })).rows).toBe(count + 1);
  });

  test('may lack a name', async () => {
    expect(await imported('word,\napple,fruit\nfig,\n', '.csv')).toEqual(
      rows('word,column2 / apple,fruit / fig,'),
    );
    expect(await imported(',word\n1,apple\n', '.csv')).toEqual(rows('column1,word / 1,apple'));
  });

  test.each(['# licence\n#\n'.repeat(15), '# one, two, three\n', 'Genres\n\n', 'Exported on 1 May\n'])(
    'comes after a title: %j',
    async (title) => {
      const { table, notices } = await read(`${title}foo;bar\na;b\nc;d\n`, '.csv');
      expect(table).toEqual(rows('foo,bar / a,b / c,d'));
      expect(notices).toEqual([expect.stringMatching(/as a title/)]);
    },
  );

  test('is not passed over because it is short', async () => {
    const text = 'aardvark\nabacus\nabbey\tchurch\nable\tcapable\nabout\tnear\n';
    await expect(read(text, '.tsv')).rejects.toThrow(/line 3 .*ragged: true/);
    await expect(read('names\nSmith, J.\nDoe, J.\n', '.csv')).rejects.toThrow(/line 2 has 2 fields/);
  });

  test('has its clashing names renamed', async () => {
    const { columns, notices } = await read('The,the,the_2,,column4\n1,2,3,4,5\n', '.csv');
    expect(columns).toEqual(['The', 'the_3', 'the_2', 'column4', 'column4_2']);
    expect(notices).toEqual([expect.stringMatching(/"the" to "the_3"/)]);
  });
});

describe('ragged rows', () => {
  test('are refused, or filled with NULL', async () => {
    const text = 'word\tmeaning\tnote\napple\tfruit\nfig\t\tlong\ncherry\n';
    await expect(read(text, '.tsv')).rejects.toThrow(/line 2 .*ragged: true/);
    const table = rows('word,meaning,note / apple,fruit,~ / fig,,long / cherry,~,~');
    expect(await read(text, '.tsv', { ragged: true })).toMatchObject({ table, notices: [] });
  });

  test('with tabs are not taken for words in silence', async () => {
    const text = 'a\tx\nb\ty\tnoun\nc\tz\n';
    expect((await read(text, '.txt', { headers: false })).notices).toEqual([
      expect.stringMatching(/ragged: true.*'lines'/),
    ]);
    expect(await imported(text, '.txt', { headers: false, ragged: true })).toEqual(
      rows('key,value,column3 / a,x,~ / b,y,noun / c,z,~'),
    );
    expect((await read('a\nb\nc\td\ne\n', '.txt')).notices).toEqual([
      expect.stringMatching(/line 3 has a tab/),
    ]);
    expect((await read('a,x\nb,y,n\nc,z\n', '.txt', { headers: false })).notices).toEqual([
      expect.stringMatching(/ragged: true.*'lines'/),
    ]);
  });

  test('may grow long after the first ones', async () => {
    const { table, notices } = await read(`word,note\n${'a,b\n'.repeat(300)}c,d,e\n`, '.csv', {
      ragged: true,
    });
    expect([table[0], table[300], table[301]]).toEqual(rows('word,note,column3 / a,b,~ / c,d,e'));
    expect(notices).toEqual([expect.stringMatching(/longer than the header/)]);
    const padded = await imported(`word,,\n${'a,,\n'.repeat(300)}c,d,\n`, '.csv', { skipLines: 0 });
    expect([padded[0], padded[300], padded[301]]).toEqual(rows('word,column2 / a, / c,d'));
  });
});

test('a row of empty fields is skipped with a notice, and an empty line without one', async () => {
  const notices = ['skipped line 4, whose fields are all empty, and 1 more like it'];
  expect(await read('word,note\n\na,b\n,\n""\n', '.csv')).toMatchObject({ rows: 1, notices });
});

test.each([
  ['Details,,Values\nword,meaning,count\na,b,1\n', /skipLines: 1/],
  ['name,weight\n,(kg)\na,1\n', /line 2 .*units/],
  ['name,weight\na,1\nTotal,1\n', /"Total".*a total/],
])("a spreadsheet's extra row is kept, with a notice: %j", async (text, notice) => {
  expect(await read(text, '.csv')).toMatchObject({ rows: 2, notices: [expect.stringMatching(notice)] });
});

describe('types', () => {
  test('convert the fields and declare the columns', async () => {
    const text = 'id,price,code\n10,1,007\n -9223372036854775808 ,2.5e1,\n,,x\n';
    expect(await read(text, '.csv', { type: { ID: 'integer', price: 'real' } })).toMatchObject({
      table: [
        ['id', 'price', 'code'],
        [10n, 1, '007'],
        [-(2n ** 63n), 25, ''],
        [null, null, 'x'],
      ],
      types: ['INTEGER', 'REAL', 'TEXT'],
      notices: [],
    });
    expect(await imported('2\n10\n', '.txt', { type: { key: 'integer' } })).toEqual([['key'], [2n], [10n]]);
  });

  test('hex makes blobs, also of what JSON has as a number', async () => {
    const table = [['id'], [Buffer.from([0, 0xab])], [null], [Buffer.from([0x12, 0x34])]];
    const options = { type: { id: 'hex' } };
    expect(await read('{"id":"00aB"}\n{"id":""}\n{"id":1234}', '.jsonl', options)).toMatchObject({
      table,
      types: ['BLOB'],
    });
    expect(await imported('id\n 00Ab\n1234\n', '.csv', options)).toEqual(table.toSpliced(2, 1));
  });

  test.each([
    ...['abc', '0x1', 'a bcd', 'g0'].map((value) => ['hex', value]),
    ...['1.5', '1e3', '12a', '0x10', '1 000', '9223372036854775808'].map((value) => ['integer', value]),
    ...['"1,5"', 'NaN', '1e999'].map((value) => ['real', value]),
  ])('%s refuses %s, with its line', async (type, value) => {
    const text = `id,note\n10,"a\nb"\n${value},c\n`;
    await expect(read(text, '.csv', { type: { id: type } })).rejects.toThrow(/line 4 .* in the column "id"/);
  });

  test('must name a column and a type', async () => {
    await expect(read('id\n1\n', '.csv', { type: { di: 'real' } })).rejects.toThrow(/"di".*columns are "id"/);
    await expect(read('id\n1\n', '.csv', { type: { id: 'date' } })).rejects.toThrow(/integer, real, text/);
  });
});

test.each([
  ['\u00a0\n \t\n\u3000\nx\n', '.txt'],
  ['key\n\u00a0\n \n\u3000\nx\n', '.csv'],
  ['"\u00a0"\n"\u3000"\n"x"\n', '.jsonl'],
])('a word made of a wide space is kept: %j', async (text, extension) => {
  const table = rows('key / \u00a0 / \u3000 / x');
  expect(await read(text, extension)).toMatchObject({ table, notices: [] });
  expect(await imported(text, extension, { trim: true })).toEqual(table);
});
