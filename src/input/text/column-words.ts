/** Words that people name columns with. A header that has none of them is still a header, but not evidently. */

/** The test takes a word in lower case, singular or plural. */
function isAmong(list: string): (word: string) => boolean {
  const words = new Set(list.split(/\s+/));
  return (word) =>
    [word, word.replace(/s$/, ''), word.replace(/es$/, ''), word.replace(/ies$/, 'y')].some((form) =>
      words.has(form),
    );
}

/** So usual above a single column that they need no other sign. */
export const isKeyWord = isAmong(
  'code email genre headword id key keyword lemma name sku term url username value word',
);

export const isEnglishColumnWord = isAmong(
  `abbr abbreviation account address age alias amount answer antonym area article author back balance body book
  brand capital caption category char character chinese city class code codepoint col color colour column comment
  company content continent cost count country county created currency customer data date day def definition
  department desc description detail domain duration email english entry etymology example explanation expression
  field file filename firstname flag form french freq frequency front gender genre german gloss grade group hanzi
  hash headword height hex host id identifier idx index info ip ipa isbn italian item japanese kana kanji key keyword
  kind korean label lang language lastname lat latitude lemma length level line link lng location lon longitude
  meaning message month name no note nr num number order output owner page parent path payload phone phrase pinyin
  place polish population portuguese pos position postcode prefix price product pronunciation qty quantity query
  question rank rating reading ref reference region remark result role root russian salary score sense sentence
  simplified size sku slug source spanish src state status stem street subject suffix summary surname symbol
  synonym tag target term text time timestamp title token topic total traditional transcription translation type
  uid unit updated uri url user username uuid val value version weight word year zip`,
);

export const isForeignColumnWord = isAmong(
  `bedeutung begriff beschreibung datum deutsch englisch nummer ort preis schlüssel stadt übersetzung wert wort
  anglais clé définition français mot nom prénom prix sens traduction valeur ville
  ciudad clave definición español inglés nombre nome palabra palavra parola precio significado significato
  traducción traduzione valor valore betekenis naam woord hasło nazwa słowo tłumaczenie znaczenie
  значение имя название описание перевод слово 单词 名称 意思 词语 释义 単語 名前 意味 読み 단어 뜻 이름`,
);

export const isColumnWord = (word: string): boolean => isEnglishColumnWord(word) || isForeignColumnWord(word);
