version: '0.4.0'
description: Looks words and keys up in a lowtree image, on an SD card or in flash, with no heap and no recursion.
license: MIT
